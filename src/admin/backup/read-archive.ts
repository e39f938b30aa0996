// Reads a backup, or an archive that tar made of config and spool, and refuses whatever a site cannot hold.
import fs from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { createGunzip } from 'node:zlib';
import { layout } from '../../config/layout.js';
import type { Owner } from '../../disk/owner.js';
import { readRange, withFile } from '../../disk/read.js';
import { InputError } from '../../errors/failures.js';
import { backupComment, type Manifest, manifestName, parseManifest, Tally } from './manifest.js';
import { decodeTar, type Entry } from './tar-stream.js';

export interface Contents {
  files: number;
  bytes: number;
  sha256: string;
  /** What the site's folder gets. */
  names: string[];
  /** Who the site's user was. */
  user: Owner;
  /** An archive made by tar has none. */
  manifest?: Manifest;
}

export type ArchiveStep = 'waiting' | 'writing' | 'verifying' | 'unpacking';

/** Told how many bytes of a step are done. While an archive is written, their total is not known. */
export type ArchiveProgress = (step: ArchiveStep, bytes: number, total?: number) => void;

async function* entriesIn(file: string, step: ArchiveStep, tell?: ArchiveProgress): AsyncGenerator<Entry> {
  const isGzip = withFile(file, 'r', (fd) => readRange(fd, 0, 2)).toString('hex') === '1f8b';
  const { size } = fs.statSync(file);
  const stream = fs.createReadStream(file);
  // Paused first, or listening would start the flow before the reader is there.
  if (tell) stream.pause().on('data', () => tell(step, stream.bytesRead, size));
  try {
    // An error in either stream reaches the reader of the last.
    yield* decodeTar(
      isGzip ? pipeline(stream, createGunzip({ chunkSize: 2 ** 16 }), () => undefined) : stream,
    );
  } finally {
    stream.destroy();
  }
}

function nameWithin(name: string): string {
  const segments = name.split('/').filter((segment) => segment !== '.');
  if (segments.includes('..') || segments.includes('') || name.includes('\0'))
    throw new InputError(`It names ${JSON.stringify(name)}, which is no path inside a site.`);
  return segments.join('/');
}

function checked(entry: Entry): Entry {
  const name = nameWithin(entry.name);
  const quoted = JSON.stringify(name);
  if (entry.kind === 'symlink') {
    throw new InputError(
      `It holds ${quoted} as a link, without what that leads to. If you trust the link, unpack the archive with tar into an empty folder.`,
    );
  }
  const isSound =
    [entry.uid, entry.gid].every((id) => Number.isInteger(id) && id >= 0 && id < 2 ** 32 - 1) &&
    Math.abs(entry.modified) < 2 ** 50 &&
    (entry.kind === 'file' || entry.size === 0);
  if (entry.kind === 'other' || !isSound) throw new InputError(`${quoted} in it is no plain file or folder.`);
  return { ...entry, name, target: entry.kind === 'link' ? nameWithin(entry.target ?? '') : undefined };
}

async function drain({ content }: ReturnType<Tally['add']>): Promise<void> {
  while (!(await content.next()).done);
}

/** Gives each entry to `unpack`, which must read its content. An InputError speaks of the archive as "it". */
export async function readArchive(
  file: string,
  tell?: ArchiveProgress,
  unpack?: typeof drain,
): Promise<Contents> {
  const tally = new Tally();
  const names = new Set<string>();
  let [manifest, user]: [Manifest?, Owner?] = [];
  let isBackup = false;
  for await (const found of entriesIn(file, unpack ? 'unpacking' : 'verifying', tell)) {
    const entry = checked(found);
    isBackup ||= entry.comment === backupComment;
    if (entry.name === manifestName) {
      manifest = parseManifest(
        entry.size < 2 ** 22 ? (await buffer(Readable.from(entry.content))).toString() : '',
      );
    } else if (entry.name !== '') {
      if (names.add(entry.name.split('/')[0] ?? '').size > 100) throw new InputError('It holds no site.');
      if (entry.name === layout.state) user = entry;
      else if (entry.name === layout.format) user ??= entry;
      await (unpack ?? drain)(tally.add(entry));
    }
  }
  const { files, bytes, sha256 } = tally;
  if (isBackup && manifest?.sha256 !== sha256)
    throw new InputError('It is damaged: its contents are not those that were backed up.');
  if (!user || !names.has(layout.config))
    throw new InputError(`It holds no site, which has ${layout.config} and ${layout.format} at the top.`);
  const known = [layout.config, layout.spool, ...(manifest?.names ?? [])];
  const stray = [...names].find((name) => !known.includes(name) || name === layout.restoring);
  if (stray !== undefined) {
    throw new InputError(
      `It holds ${JSON.stringify(stray)}, which is no part of a site. If you want that too, unpack the archive with tar into an empty folder.`,
    );
  }
  // A site that tar unpacked has an old manifest, which says nothing of an archive that tar made of it later.
  return { files, bytes, sha256, names: [...names], user, manifest: isBackup ? manifest : undefined };
}
