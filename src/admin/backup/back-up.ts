import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import fs from 'fs-extra';
import { layout } from '../../config/layout.js';
import { ifPresent, isRunning, listFolder } from '../../disk/read.js';
import { removeIfPresent, sync, writeAll } from '../../disk/write.js';
import { InputError, LocalFault, unless, UsageError } from '../../errors/failures.js';
import type { Site } from '../../site/site.js';
import { readJournal } from '../../spool/state/journal.js';
import { mixedStateOf } from '../../spool/state/mixed-state.js';
import { holdSite } from '../hold.js';
import { backupComment, type Manifest, manifestName, type Remarks, Tally } from './manifest.js';
import { type ArchiveProgress, type Contents, readArchive } from './read-archive.js';
import { sourcesOf } from './sources.js';
import { encodeTar, type Entry } from './tar-stream.js';
import { entryLike, identityOf, walk } from './walk.js';

export interface BackupReport extends Remarks {
  file: string;
  files: number;
  /** Before compression. */
  bytes: number;
}

/** A batch that a crash interrupted is backed up as it is, and the restored site finishes or undoes it. */
function requireBatchInside(site: Site): void {
  // A damaged journal does nothing, here or on the restored site.
  const batch = unless(LocalFault, () => readJournal(site));
  const outside = batch?.journal.renames.find(({ file }) => file.startsWith('../'));
  if (outside) {
    throw new LocalFault(
      `An unfinished batch changes ${site.path(outside.file)}, outside the site. Finish it with "moinspool run", and back up again.`,
    );
  }
}

/** The caller holds the site. */
async function writeArchive(
  site: Site,
  fd: number,
  archives: readonly string[],
  onProgress?: ArchiveProgress,
): Promise<Manifest> {
  requireBatchInside(site);
  const mixed = mixedStateOf(site);
  const remarks: Remarks = { notes: [], warnings: mixed ? [mixed.message] : [] };
  const sources = sourcesOf(site, remarks);
  const manifest: Manifest = {
    version: 1,
    time: new Date(site.now()).toISOString(),
    sha256: '',
    mode: fs.statSync(site.root).mode & 0o777,
    names: [...new Set([...sources.paths.keys()].map((name) => name.split('/')[0] ?? name))],
    ...remarks,
  };
  function* all(): Generator<Entry> {
    const tally = new Tally();
    const like = fs.statSync(site.path(layout.format));
    for (const entry of walk(site, sources, archives, remarks)) {
      const data = entry.name === layout.settings && sources.settings && Buffer.from(sources.settings);
      if (entry.name === layout.config) entry.comment = backupComment;
      yield tally.add(data ? { ...entry, size: data.length, content: [data] } : entry);
    }
    // The signs of a mix do not all outlast a restore.
    for (const mark of [mixed && layout.mixed, sources.hasMailbox && layout.restored])
      if (mark && !fs.pathExistsSync(site.path(mark))) yield tally.add(entryLike(mark, like));
    manifest.sha256 = tally.sha256;
    const text = Buffer.from(`${JSON.stringify(manifest, null, 2)}\n`);
    yield { ...entryLike(manifestName, like, text), modified: site.now() };
  }
  // Mail waits meanwhile, and much of a site is encrypted, so speed counts for more than size.
  const gzip = createGzip({ level: 1, chunkSize: 2 ** 17 });
  await pipeline(encodeTar(all()), gzip, async (chunks) => {
    for await (const chunk of chunks) {
      writeAll(fd, chunk as Buffer);
      onProgress?.('writing', gzip.bytesWritten);
    }
  });
  return manifest;
}

/** A name for the unfinished archive. Those that killed backups left are removed. */
function partialBeside(file: string): string {
  const folder = path.dirname(file);
  for (const name of listFolder(folder)) {
    const pid = /^\.moinspool-backup-([1-9]\d*)-\w*$/.exec(name)?.[1];
    const isOurs =
      pid && fs.lstatSync(path.join(folder, name), { throwIfNoEntry: false })?.uid === process.geteuid?.();
    if (isOurs && !isRunning(Number(pid))) removeIfPresent(path.join(folder, name));
  }
  return path.join(folder, `.moinspool-backup-${process.pid}-${Math.random().toString(36).slice(2)}`);
}

async function verify(file: string, { sha256 }: Manifest, onProgress?: ArchiveProgress): Promise<Contents> {
  try {
    const contents = await readArchive(file, onProgress);
    if (contents.sha256 !== sha256) throw new InputError('It holds other files.');
    return contents;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new LocalFault(
      `The backup did not read back as it was written, and was not kept. ${error.message} Check that disk, or write to another.`,
    );
  }
}

/** Writes a private archive of the site, and reads it back. Only then does it get its name. */
export async function backUp(site: Site, named: string, onProgress?: ArchiveProgress): Promise<BackupReport> {
  const old = fs.statSync(named, { throwIfNoEntry: false });
  if (named === '-' || named.endsWith('/') || old?.isFile() === false)
    throw new UsageError(
      `A backup is read back after writing, so it needs a plain file, which ${named} is not. Name one.`,
    );
  const file = ifPresent(() => fs.realpathSync(named)) ?? path.resolve(named);
  if (!fs.statSync(path.dirname(file), { throwIfNoEntry: false }))
    throw new LocalFault(
      `The folder ${path.dirname(file)} does not exist. Make or mount it, or name another.`,
    );
  const partial = partialBeside(file);
  const fd = fs.openSync(partial, 'wx', 0o600);
  try {
    const archives = [fs.fstatSync(fd), ...(old ? [old] : [])].map(identityOf);
    onProgress?.('waiting', 0);
    const manifest = await holdSite(site, () => writeArchive(site, fd, archives, onProgress));
    fs.fsyncSync(fd);
    const { files, bytes } = await verify(partial, manifest, onProgress);
    fs.renameSync(partial, file);
    sync(path.dirname(file));
    return { file, files, bytes, notes: manifest.notes, warnings: manifest.warnings };
  } finally {
    fs.closeSync(fd);
    await fs.remove(partial);
  }
}
