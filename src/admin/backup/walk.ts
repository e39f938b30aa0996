// The files of a site as the entries of an archive. Links are followed.
import { isUtf8 } from 'node:buffer';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { layout } from '../../config/layout.js';
import { findInMaildir, uniquePart } from '../../disk/maildir.js';
import { ifPresent, readRange } from '../../disk/read.js';
import { codeOf, LocalFault, UsageError } from '../../errors/failures.js';
import { brokenLinkRemedy } from '../../errors/remedies.js';
import { isMark } from '../../spool/state/mixed-state.js';
import type { Remarks } from './manifest.js';
import type { Entry } from './tar-stream.js';

const pieceSize = 2 ** 18;

/** Others put files into these, and a link in or below them is no mail: it might lead to anything that we can read. */
const mailFolder =
  /^spool\/(?:incoming|rejected|responses|outbox|outbox\/unsendable|stores\/[^/]+)\/(?:new|cur|tmp)(?:\/|$)/;

/** A link in one of these places that leads nowhere stands for data that the backup would lack. */
const vitalNames = new Set<string>(Object.values(layout));

export const identityOf = ({ dev, ino }: fs.Stats): string => `${dev}:${ino}`;

function isLeftOut(folder: string, name: string): boolean {
  return folder === layout.state
    ? name.endsWith('.cache') && !isMark(name)
    : folder === `${layout.incoming}/tmp`;
}

function describe(name: string, kind: Entry['kind'], { mode, uid, gid, mtimeMs }: fs.Stats): Entry {
  return { name, kind, mode: mode & 0o7777, uid, gid, modified: mtimeMs, size: 0, content: [] };
}

export function fileEntry(name: string, like: fs.Stats, data: Buffer): Entry {
  return { ...describe(name, 'file', like), size: data.length, content: [data] };
}

export function folderEntry(name: string, like: fs.Stats): Entry {
  return describe(name, 'folder', like);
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
    if (stat.size > pieceSize)
      return { ...describe(name, 'file', stat), size: stat.size, content: inPieces(stat) };
    const data = readRange(fd, 0, stat.size);
    if (mayGrow || isUnchanged(fd, stat)) return fileEntry(name, stat, data);
  }
  throw changing();
}

export class Walk {
  /** The folders that we are in. A link to one of them would lead round for ever. */
  private readonly above = new Set<string>();

  /** `archives` are the identities of the file that is being written, and of the one that it replaces. */
  constructor(
    root: string,
    private readonly archives: readonly string[],
    private readonly leftOut: readonly string[],
    private readonly remarks: Remarks,
  ) {
    for (let folder = fs.realpathSync(root); !this.above.has(identityOf(fs.statSync(folder)));) {
      this.above.add(identityOf(fs.statSync(folder)));
      folder = path.dirname(folder);
    }
  }

  /** Throws if there is nothing to back up at `file`. */
  *source(file: string, name: string): Generator<Entry> {
    if (this.above.has(identityOf(fs.statSync(file))))
      throw new LocalFault(
        `${file} holds the site itself. Move its files to a folder of their own, and name that in site.yaml.`,
      );
    yield* this.visit(Buffer.from(file), name);
  }

  /** Paths are bytes, since a name need not be UTF-8. Gives false if the file has vanished. */
  private *visit(file: Buffer, name: string): Generator<Entry, boolean> {
    if (this.leftOut.includes(name)) return true;
    const own = fs.lstatSync(file, { throwIfNoEntry: false });
    if (!own) return false;
    const isLink = own.isSymbolicLink();
    const stat = isLink ? this.behindLink(file, name) : own;
    if (stat?.isDirectory()) yield* this.folder(file, name, stat);
    else if (stat?.isFile()) return yield* this.file(file, name, isLink);
    else if (stat) this.remarks.add('warnings', `${name} is no plain file or folder, and is left out.`);
    return true;
  }

  private behindLink(file: Buffer, name: string): fs.Stats | undefined {
    const folder = path.dirname(name);
    let flaw = 'among mail';
    if (!mailFolder.test(folder)) {
      try {
        const stat = fs.statSync(file);
        if (!this.above.has(identityOf(stat))) {
          this.remarks.add('notes', `${name} was a link. The backup holds what it led to in its place.`);
          return stat;
        }
        flaw = 'to a folder above it';
      } catch (error) {
        if (!['ENOENT', 'ENOTDIR', 'ELOOP'].includes(codeOf(error) ?? '')) throw error;
        // Editors mark an open file with a hidden link that leads nowhere.
        const isVital =
          vitalNames.has(name) || (name.startsWith(`${layout.config}/`) && !name.includes('/.'));
        if (isVital)
          throw new LocalFault(`The backup would lack ${name}. ${brokenLinkRemedy(file.toString()) ?? ''}`);
        flaw = 'that leads nowhere';
      }
    }
    this.remarks.add('warnings', `${name} is a link ${flaw}, and is left out.`);
    return undefined;
  }

  private *file(file: Buffer, name: string, isLink: boolean): Generator<Entry, boolean> {
    const { O_RDONLY, O_NONBLOCK, O_NOFOLLOW } = fs.constants;
    const fd = ifPresent(() => fs.openSync(file, O_RDONLY | O_NONBLOCK | (isLink ? 0 : O_NOFOLLOW)));
    if (fd === undefined) return false;
    try {
      if (this.archives.includes(identityOf(fs.fstatSync(fd))))
        throw new UsageError(
          `The backup would lie in ${path.dirname(name)}, and so hold itself. Put it elsewhere.`,
        );
      yield openEntry(fd, file.toString(), name);
    } finally {
      fs.closeSync(fd);
    }
    return true;
  }

  private *folder(folder: Buffer, name: string, stat: fs.Stats): Generator<Entry> {
    yield folderEntry(name, stat);
    if (isLeftOut(name, '')) return;
    this.above.add(identityOf(stat));
    // Backwards, so that new comes before cur: mail that a reader moves meanwhile is seen twice, never missed.
    const listed = (ifPresent(() => fs.readdirSync(folder, 'latin1')) ?? []).sort().reverse();
    for (const raw of listed) {
      if (isLeftOut(name, raw) || (yield* this.child(folder, name, Buffer.from(raw, 'latin1')))) continue;
      if (!mailFolder.test(name) || !name.endsWith('/cur')) continue;
      // A reader has changed its flags.
      const moved = findInMaildir(path.dirname(folder.toString()), uniquePart(raw));
      if (moved?.endsWith(`/cur/${path.basename(moved)}`) && !listed.includes(path.basename(moved)))
        yield* this.child(folder, name, Buffer.from(path.basename(moved)));
    }
    this.above.delete(identityOf(stat));
  }

  private child(folder: Buffer, folderName: string, raw: Buffer): Generator<Entry, boolean> {
    let name = raw.toString();
    if (!isUtf8(raw) || /[\n\r]/.test(name)) {
      const escape = (byte: string): string => `%${Buffer.from(byte, 'latin1').toString('hex')}`;
      const escaped = raw.toString('latin1').replace(/[^ -~]/g, escape);
      // No two entries may have one name, whatever names others have given their files.
      name = `${escaped.slice(0, 200)}.${randomBytes(8).toString('hex')}`;
      this.remarks.add(
        'notes',
        `A name in ${folderName} is not one line of UTF-8. It is ${name} in the backup.`,
      );
    }
    return this.visit(Buffer.concat([folder, Buffer.from('/'), raw]), `${folderName}/${name}`);
  }
}
