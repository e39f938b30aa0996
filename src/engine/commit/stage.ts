// States 2 and 3 of docs/internals.md, and the way back from them.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { layout } from '../../config/layout.js';
import { maildirFolders } from '../../disk/maildir.js';
import { inheritOwner, giveDescriptor, folderOwnerOf } from '../../disk/owner.js';
import { missingFolders, withFile } from '../../disk/read.js';
import { removeIfPresent, sync, syncEach, writeAll } from '../../disk/write.js';
import { asLocalFault, codeOf, isFault, LocalFault } from '../../errors/failures.js';
import { asBuffer } from '../../mime/bytes.js';
import { piecesOfBase64 } from '../../mime/decode.js';
import type { Site } from '../../site/site.js';
import type { Journal } from '../../spool/state/journal.js';
import type { Effects, Owner, Write } from '../../plan/effects.js';

/** What could not be staged, and why. The key undefined stands for the whole batch. */
export type Obstacles = Map<Owner | undefined, string>;

/** The site's records name private pages, so they are closed to others. The site's user must be able to read root's. */
export function withRecord(file: string, flags: 'a' | 'wx', use: (fd: number) => void): void {
  const heir = fs.existsSync(file) ? undefined : folderOwnerOf(file);
  const write = (fd: number): void => {
    if (heir) giveDescriptor(fd, heir);
    use(fd);
  };
  withFile(file, heir ? 'wx' : flags, write, 0o660);
}

function foldersOf({ file, maildir }: Pick<Write, 'file' | 'maildir'>): string[] {
  return maildir ? maildirFolders.map((folder) => `${maildir}/${folder}`) : [path.dirname(file)];
}

export function journalFor(site: Site, effects: Effects): Journal {
  const token = randomBytes(6).toString('hex');
  const needed = new Set([...effects.writes, ...effects.appends].flatMap(foldersOf));
  const missing = [...needed].flatMap((folder) => missingFolders(site.path(folder)));
  return {
    folders: [...new Set(missing)].map((folder) => path.relative(site.root, folder)),
    appends: effects.appends.map(({ file, length }) => ({
      file,
      length: fs.existsSync(site.path(file)) ? length : null,
    })),
    renames: effects.writes.map(({ file, maildir, guard }, index) => {
      return { staged: `${maildir ?? path.dirname(file)}/.moinspool-${token}-${index}`, file, guard };
    }),
    ...(effects.removals.length > 0 && {
      removals: effects.removals.map(({ file, guard }, index) => {
        return { file, guard, mark: `${path.dirname(file)}/.moinspool-${token}-gone-${index}` };
      }),
    }),
    deletions: effects.deletions.map(({ maildir, name }) => ({ maildir, name })),
    inputs: effects.inputs.map(({ file, identity }) => ({ file, identity })),
    outcomes: effects.outcomes,
    ...(effects.redaction && { redaction: { erasures: effects.redaction.erasures } }),
  };
}

/** New memory costs more than copying does. */
const scratch = Buffer.allocUnsafe(256 * 1024);

/** Many small pieces go out in one call; a large one is not copied for that. */
function writePieces(fd: number, pieces: Iterable<Uint8Array>): void {
  let length = 0;
  for (const piece of pieces) {
    if (length + piece.length > scratch.length) {
      writeAll(fd, scratch.subarray(0, length));
      length = 0;
    }
    if (piece.length > scratch.length) writeAll(fd, piece);
    else scratch.set(piece, (length += piece.length) - piece.length);
  }
  writeAll(fd, scratch.subarray(0, length));
}

/** A link costs no space, whatever size the junk has. Returns whether it had to copy instead. */
function linkOrCopy(from: string, to: string): boolean {
  try {
    fs.linkSync(from, to);
    return false;
  } catch {
    // Linux forbids links to other users' files, and some file systems have none.
    const stat = fs.lstatSync(from);
    if (!stat.isFile()) throw new LocalFault(`${from} is no longer a plain file. Remove it.`);
    fs.copyFileSync(from, to);
    fs.utimesSync(to, stat.atimeMs / 1000, stat.mtimeMs / 1000);
    return true;
  }
}

/** Does everything that needs space or permission, under names and past lengths that nobody reads yet. */
export async function stage(site: Site, effects: Effects, journal: Journal): Promise<Obstacles> {
  const obstacles: Obstacles = new Map();
  const unsynced = new Set<string>();
  const attempt = (owner: Owner | undefined, action: () => void): void => {
    if (obstacles.has(owner) || obstacles.has(undefined)) return;
    try {
      action();
    } catch (error) {
      if (!isFault(error)) throw error;
      obstacles.set(owner, asLocalFault(error).message);
    }
  };
  const ready = new Set<string>();
  const prepare = (folder: string): void => {
    if (ready.has(folder)) return;
    for (const missing of missingFolders(site.path(folder))) {
      fs.mkdirSync(missing);
      inheritOwner(missing);
      unsynced.add(path.dirname(missing));
    }
    fs.accessSync(`${site.path(folder)}/`, fs.constants.W_OK);
    ready.add(folder);
  };

  effects.writes.forEach((write, index) => {
    attempt(write.owner, () => {
      const { content, mode } = write;
      const staged = site.path((journal.renames[index] as Journal['renames'][number]).staged);
      foldersOf(write).forEach(prepare);
      if (Array.isArray(content)) {
        if (write.extendsFile) fs.copyFileSync(site.path(write.file), staged, fs.constants.COPYFILE_FICLONE);
        withFile(staged, write.extendsFile ? 'a' : 'wx', (fd) => {
          if (mode !== undefined) fs.fchmodSync(fd, mode);
          if (write.isBase64) for (const text of content) writePieces(fd, piecesOfBase64(asBuffer(text)));
          else writePieces(fd, content);
        });
      }
      if (Array.isArray(content) || linkOrCopy(site.path(content.copyOf), staged)) unsynced.add(staged);
      unsynced.add(path.dirname(staged));
    });
  });
  effects.appends.forEach(({ file, length, content, owner }, index) => {
    attempt(owner, () => {
      prepare(path.dirname(file));
      withRecord(site.path(file), 'a', (fd) => {
        if (fs.fstatSync(fd).size !== length)
          throw new LocalFault(`${site.path(file)} changed while in use. Run again.`);
        writePieces(fd, content);
      });
      unsynced.add(site.path(file));
      if (journal.appends[index]?.length === null) unsynced.add(path.dirname(site.path(file)));
    });
  });
  effects.removals.forEach(({ file, owner }, index) => {
    attempt(owner, () => {
      prepare(path.dirname(file));
      withFile(site.path(journal.removals?.[index]?.mark as string), 'wx', () => undefined);
      unsynced.add(site.path(path.dirname(file)));
    });
  });
  for (const { maildir, owner } of effects.deletions)
    attempt(owner, () => foldersOf({ file: '', maildir }).slice(1).forEach(prepare));
  const { redaction, inputs } = effects;
  for (const file of redaction ? [...redaction.erasures, ...inputs.map((input) => input.file)] : [])
    attempt(undefined, () => prepare(path.dirname(file)));
  if (redaction && obstacles.size === 0) {
    const staged = new Map(journal.renames.map((rename) => [rename.file, site.path(rename.staged)]));
    await redaction.fill((file) => staged.get(file) as string);
  }
  if (obstacles.size === 0) await syncEach(unsynced);
  return obstacles;
}

/** Takes back whatever `stage` did, then drops the journal. It can be stopped and repeated at any point. */
export function undo(site: Site, journal: Journal): void {
  const folders = new Set<string>();
  const remove = (name: string, action: (file: string) => void): void => {
    const file = site.path(name);
    // Asking first, because on a read-only disk even removing nothing fails.
    if (fs.existsSync(file)) action(file);
    folders.add(path.dirname(file));
  };
  for (const { staged } of journal.renames) remove(staged, fs.unlinkSync);
  for (const { mark } of journal.removals ?? []) if (mark) remove(mark, fs.unlinkSync);
  for (const { file, length } of journal.appends) {
    const stat = length === null ? undefined : fs.statSync(site.path(file), { throwIfNoEntry: false });
    if (length === null) remove(file, fs.unlinkSync);
    else if (stat?.isFile()) {
      if (stat.size > length) fs.truncateSync(site.path(file), length);
      sync(site.path(file));
    }
  }
  for (const folder of journal.folders.toReversed()) remove(folder, removeIfEmpty);
  for (const folder of folders) if (fs.existsSync(folder)) sync(folder);
  removeIfPresent(site.path(layout.pendingJournal));
}

function removeIfEmpty(folder: string): void {
  try {
    fs.rmdirSync(folder);
  } catch (error) {
    if (codeOf(error) !== 'ENOTEMPTY') throw error;
  }
}
