// The files of a site as the entries of an archive. Links are followed.
import { isUtf8 } from 'node:buffer';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { layout } from '../../config/layout.js';
import { findInMaildir, uniquePart } from '../../disk/maildir.js';
import { ifPresent, readRange } from '../../disk/read.js';
import { LocalFault, unless, UsageError } from '../../errors/failures.js';
import { brokenLinkRemedy } from '../../errors/remedies.js';
import type { Site } from '../../site/site.js';
import { isMark } from '../../spool/state/mixed-state.js';
import { remark, type Remarks } from './manifest.js';
import type { Sources } from './sources.js';
import type { Entry } from './tar-stream.js';

const pieceSize = 2 ** 18;

/** Others put files into these, and a link in or below them is no mail: it might lead to anything that we can read. */
const mailFolder =
  /^spool\/(?:incoming|rejected|responses|outbox|outbox\/unsendable|stores\/[^/]+)\/(?:new|cur|tmp)(?:\/|$)/;

/** A link in one of these places that leads nowhere stands for data that the backup would lack. */
const vitalNames = new Set<string>(Object.values(layout));

export const identityOf = ({ dev, ino }: fs.Stats): string => `${dev}:${ino}`;

/** A folder if `like` is one, or else a file with this data. */
export function entryLike(name: string, like: fs.Stats, data: Buffer = Buffer.alloc(0)): Entry {
  const { mode, uid, gid, mtimeMs } = like;
  const kind = like.isDirectory() ? 'folder' : 'file';
  return { name, kind, mode: mode & 0o7777, uid, gid, modified: mtimeMs, size: data.length, content: [data] };
}

function isUnchanged(fd: number, before: fs.Stats): boolean {
  const { size, mtimeMs } = fs.fstatSync(fd);
  return size === before.size && mtimeMs === before.mtimeMs;
}

/** Editors take no lock, and neither does whoever copies mail into the spool. That mail may be caught half-way. */
function openEntry(fd: number, file: string, name: string): Entry {
  const changing = (): LocalFault =>
    new LocalFault(`${file} changed while it was read. Let its writer finish, and back up again.`);
  const mayGrow = name.startsWith(`${layout.incoming}/`);
  function* inPieces(stat: fs.Stats): Generator<Buffer> {
    for (let at = 0; at < stat.size; at += pieceSize) {
      const length = Math.min(pieceSize, stat.size - at);
      const piece = readRange(fd, at, length);
      if (piece.length < length) throw changing();
      yield piece;
    }
    if (!mayGrow && !isUnchanged(fd, stat)) throw changing();
  }
  for (let tries = 0; tries < 5; tries++) {
    const stat = fs.fstatSync(fd);
    if (stat.size > pieceSize) return { ...entryLike(name, stat), size: stat.size, content: inPieces(stat) };
    const data = readRange(fd, 0, stat.size);
    if (mayGrow || isUnchanged(fd, stat)) return entryLike(name, stat, data);
  }
  throw changing();
}

/** No two entries may have one name, whatever names others have given their files. */
function nameFor(raw: Buffer, folder: string, notes: string[]): string {
  if (isUtf8(raw) && !/[\n\r]/.test(raw.toString())) return `${folder}/${raw.toString()}`;
  const escape = (byte: string): string => `%${Buffer.from(byte, 'latin1').toString('hex')}`;
  const escaped = raw.toString('latin1').replace(/[^ -~]/g, escape);
  const name = `${escaped.slice(0, 200)}.${randomBytes(8).toString('hex')}`;
  remark(notes, `A name in ${folder} is not one line of UTF-8. It is ${name} in the backup.`);
  return `${folder}/${name}`;
}

/** What a link leads to, or why it is left out. */
function behindLink(file: Buffer, name: string, above: ReadonlySet<string>): fs.Stats | string {
  if (mailFolder.test(path.dirname(name))) return 'among mail';
  const stat = unless(['ENOENT', 'ENOTDIR', 'ELOOP'], () => fs.statSync(file));
  if (stat) return above.has(identityOf(stat)) ? 'to a folder above it' : stat;
  // Editors mark an open file with a hidden link that leads nowhere.
  if (vitalNames.has(name) || (name.startsWith(`${layout.config}/`) && !name.includes('/.')))
    throw new LocalFault(`The backup would lack ${name}. ${brokenLinkRemedy(file.toString()) ?? ''}`);
  return 'that leads nowhere';
}

/** The folders above a source, unless they are `made` or will be. */
function* parentsOf(site: Site, name: string, made: Set<string>): Generator<Entry> {
  const parent = path.dirname(name);
  const own = fs.statSync(site.path(parent), { throwIfNoEntry: false });
  if (made.has(parent) || (parent === layout.outside && own)) return;
  yield* parentsOf(site, parent, made.add(parent));
  // Secrets may have been private only by the folders above them.
  yield own
    ? entryLike(parent, own)
    : { ...entryLike(parent, fs.statSync(site.path(layout.state))), mode: 0o700 };
}

/** `archives` are the identities of the file that is being written, and of the one that it replaces. */
export function* walk(
  site: Site,
  { paths, leftOut }: Sources,
  archives: readonly string[],
  { notes, warnings }: Remarks,
): Generator<Entry> {
  /** The folders that we are in. A link to one of them would lead round for ever. */
  const above = new Set<string>();
  for (let at = fs.realpathSync(site.root); !above.has(identityOf(fs.statSync(at))); at = path.dirname(at))
    above.add(identityOf(fs.statSync(at)));

  /** Paths are bytes, since a name need not be UTF-8. Gives false if the file has vanished. */
  function* visit(file: Buffer, name: string): Generator<Entry, boolean> {
    if (leftOut.includes(name)) return true;
    const own = fs.lstatSync(file, { throwIfNoEntry: false });
    if (!own) return false;
    const stat = own.isSymbolicLink() ? behindLink(file, name, above) : own;
    if (typeof stat === 'string') {
      remark(warnings, `${name} is a link ${stat}, and is left out.`);
      return true;
    }
    if (stat !== own) remark(notes, `${name} was a link. The backup holds what it led to in its place.`);
    if (stat.isFile()) return yield* visitFile(file, name, stat === own ? fs.constants.O_NOFOLLOW : 0);
    if (stat.isDirectory()) yield* visitFolder(file, name, stat);
    else remark(warnings, `${name} is no plain file or folder, and is left out.`);
    return true;
  }

  function* visitFile(file: Buffer, name: string, flags: number): Generator<Entry, boolean> {
    const fd = ifPresent(() => fs.openSync(file, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK | flags));
    if (fd === undefined) return false;
    try {
      if (archives.includes(identityOf(fs.fstatSync(fd))))
        throw new UsageError(
          `The backup would lie in ${path.dirname(name)}, and so hold itself. Put it elsewhere.`,
        );
      yield openEntry(fd, file.toString(), name);
    } finally {
      fs.closeSync(fd);
    }
    return true;
  }

  function* visitFolder(folder: Buffer, name: string, stat: fs.Stats): Generator<Entry> {
    const child = (raw: Buffer) =>
      visit(Buffer.concat([folder, Buffer.from('/'), raw]), nameFor(raw, name, notes));
    yield entryLike(name, stat);
    if (name === `${layout.incoming}/tmp`) return;
    above.add(identityOf(stat));
    // Backwards, so that new comes before cur: mail that a reader moves meanwhile is seen twice, never missed.
    const listed = (ifPresent(() => fs.readdirSync(folder, 'latin1')) ?? []).sort().reverse();
    for (const raw of listed) {
      const isCache = name === layout.state && raw.endsWith('.cache') && !isMark(raw);
      if (isCache || (yield* child(Buffer.from(raw, 'latin1')))) continue;
      if (!mailFolder.test(name) || !name.endsWith('/cur')) continue;
      // A reader has changed its flags.
      const moved = findInMaildir(path.dirname(folder.toString()), uniquePart(raw));
      if (moved?.endsWith(`/cur/${path.basename(moved)}`) && !listed.includes(path.basename(moved)))
        yield* child(Buffer.from(path.basename(moved)));
    }
    above.delete(identityOf(stat));
  }

  const made = new Set([...paths.keys(), '.']);
  for (const [name, file] of paths) {
    if (above.has(identityOf(fs.statSync(file))))
      throw new LocalFault(
        `${file} holds the site itself. Move its files to a folder of their own, and name that in site.yaml.`,
      );
    yield* parentsOf(site, name, made);
    yield* visit(Buffer.from(file), name);
  }
}
