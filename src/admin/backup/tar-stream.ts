// Entries to the bytes of a pax archive, and back. node-tar encodes and decodes the headers. Its own packer and
// unpacker are not used: they keep times only to the millisecond, which can change the order of waiting mail.
import { Header, Pax } from 'tar';
import { codeOf, InputError, messageOf, orUndefined } from '../../errors/failures.js';

export interface Entry {
  /** Without a slash at its end. */
  name: string;
  /** `link` is a second name of the file `target`. `other` is anything else, such as a device. */
  kind: 'file' | 'folder' | 'link' | 'symlink' | 'other';
  mode: number;
  uid: number;
  gid: number;
  /** Milliseconds since 1970, with a fraction. */
  modified: number;
  size: number;
  target?: string;
  comment?: string;
  /** It must be read to its end, or not at all, before the next entry. */
  content: Iterable<Buffer> | AsyncIterable<Buffer>;
}

const block = 512;
const paddingOf = (size: number): number => (block - (size % block)) % block;

/** A Date drops the fraction of a millisecond. */
class ExactTime extends Date {
  constructor(private readonly exact: number) {
    super(exact);
  }

  override getTime(): number {
    return this.exact;
  }
}

function headOf({ name, kind, mode, uid, gid, modified, size, comment }: Entry): Buffer {
  const [path, type] = kind === 'folder' ? [`${name}/`, 'Directory' as const] : [name, 'File' as const];
  const header = Buffer.alloc(block);
  new Header({ path, type, mode, uid, gid, size, mtime: new Date(modified) }).encode(header);
  return Buffer.concat([new Pax({ path, comment, mtime: new ExactTime(modified) }).encode(), header]);
}

async function* piecesOf(entries: Iterable<Entry>): AsyncGenerator<Buffer> {
  for (const entry of entries) {
    yield headOf(entry);
    yield* entry.content;
    yield Buffer.alloc(paddingOf(entry.size));
  }
  yield Buffer.alloc(2 * block);
}

/** Takes files and folders. The pieces are joined, since each costs the compressor a trip to its thread. */
export async function* encodeTar(entries: Iterable<Entry>): AsyncGenerator<Buffer> {
  let pieces: Buffer[] = [];
  let size = 0;
  for await (const piece of piecesOf(entries)) {
    pieces.push(piece);
    if ((size += piece.length) < 2 ** 17) continue;
    yield pieces.length === 1 ? piece : Buffer.concat(pieces);
    [pieces, size] = [[], 0];
  }
  yield Buffer.concat(pieces);
}

class Bytes {
  private rest: Buffer = Buffer.alloc(0);
  position = 0;

  constructor(private readonly chunks: AsyncIterator<Buffer, unknown>) {}

  /** With no `end`, all that is left. */
  async *upTo(end = Infinity): AsyncGenerator<Buffer> {
    while (this.position < end) {
      if (this.rest.length === 0) {
        const next = await this.chunks.next().catch((error: unknown) => {
          const isOfGzip = codeOf(error)?.startsWith('Z_');
          throw isOfGzip ? new InputError(`It is damaged or cut short (${messageOf(error)}).`) : error;
        });
        if (next.done && end === Infinity) return;
        if (next.done) throw new InputError('It is cut short.');
        this.rest = next.value;
      }
      const piece = this.rest.subarray(0, Math.min(this.rest.length, end - this.position));
      this.rest = this.rest.subarray(piece.length);
      this.position += piece.length;
      yield piece;
    }
  }

  async take(length: number): Promise<Buffer> {
    const pieces = [];
    for await (const piece of this.upTo(this.position + length)) pieces.push(piece);
    return Buffer.concat(pieces);
  }

  async skipTo(end: number): Promise<void> {
    while (this.position < end) await this.take(Math.min(end - this.position, 2 ** 16));
  }
}

const kinds: Partial<Record<Header['type'], Entry['kind']>> = {
  File: 'file',
  OldFile: 'file',
  Directory: 'folder',
  Link: 'link',
  SymbolicLink: 'symlink',
};

/** What the blocks before a header say of its entry. */
type Extension = Partial<Pick<Entry, 'name' | 'uid' | 'gid' | 'modified' | 'size' | 'target' | 'comment'>>;

function paxExtension(text: string): Extension {
  if (/(?:^|\n)\d+ GNU\.sparse\./.test(text))
    throw new InputError('It holds a sparse file, which only tar can unpack.');
  const { path: name, linkpath: target, uid, gid, size, comment } = Pax.parse(text);
  const seconds = /(?:^|\n)\d+ mtime=(-?\d+(?:\.\d+)?)\n/.exec(text)?.[1];
  return { name, target, uid, gid, size, comment, modified: seconds ? Number(seconds) * 1000 : undefined };
}

const extensions: Partial<Record<Header['type'], (text: string) => Extension>> = {
  ExtendedHeader: paxExtension,
  GlobalExtendedHeader: () => ({}),
  NextFileHasLongPath: (text) => ({ name: text.replace(/\0.*/s, '') }),
  NextFileHasLongLinkpath: (text) => ({ target: text.replace(/\0.*/s, '') }),
};

function decodeHeader(bytes: Buffer): Header {
  // It throws on a number that makes no sense.
  const header = orUndefined(() => new Header(bytes));
  if (header && (header.nullBlock || header.cksumValid)) return header;
  throw new InputError('It is damaged, or is no tar archive.');
}

/** Reads pax, ustar and GNU archives. It throws an InputError unless the archive is whole. */
export async function* decodeTar(chunks: AsyncIterable<Buffer>): AsyncGenerator<Entry> {
  const bytes = new Bytes(chunks[Symbol.asyncIterator]());
  let extension: Extension = {};
  for (let header; !(header = decodeHeader(await bytes.take(block))).nullBlock;) {
    const extend = extensions[header.type];
    const size = (extend ? undefined : extension.size) ?? header.size ?? 0;
    const end = bytes.position + size;
    if (extend) {
      if (size > 2 ** 20) throw new InputError('It has a header of more than 1 MiB.');
      const added: [string, unknown][] = Object.entries(extend((await bytes.take(size)).toString()));
      Object.assign(extension, Object.fromEntries(added.filter(([, value]) => value !== undefined)));
    } else {
      const { path = '', mode = 0, uid = 0, gid = 0, mtime, linkpath: target } = header;
      const entry = { name: path, uid, gid, modified: mtime?.getTime() ?? 0, target, ...extension };
      const [name, kind] = [entry.name.replace(/\/+$/, ''), kinds[header.type] ?? 'other'];
      yield { ...entry, name, kind, mode, size, content: bytes.upTo(end) };
      extension = {};
    }
    await bytes.skipTo(end + paddingOf(size));
  }
  // Reading to the very end is also what makes gzip compare its checksum.
  for await (const piece of bytes.upTo())
    if (piece.some(Boolean)) throw new InputError('It is damaged: more follows its end.');
}
