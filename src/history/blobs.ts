// The texts and originals that revisions point to.
import fs from 'node:fs';
import path from 'node:path';
import { layout } from '../config/layout.js';
import { digest } from '../disk/digest.js';
import { ifPresent, pieceReader, readRange, withFile } from '../disk/read.js';
import type { Site } from '../site/site.js';
import type { Blob } from './revisions.js';

/** The bytes from `offset` on: `length` of them, and up to `ahead` more. Undefined if the file has fewer. */
function readFrom(site: Site, { file, offset, length }: Blob, ahead: number): Buffer | undefined {
  const read = (fd: number): Buffer | undefined => {
    const left = fs.fstatSync(fd).size - offset;
    return length <= left ? readRange(fd, offset, Math.min(left, length + ahead)) : undefined;
  };
  return /^[\d-]+$/.test(file)
    ? ifPresent(() => withFile(site.path(layout.originals, file), 'r', read))
    : undefined;
}

const checked = (data: Buffer | undefined, { sha256 }: Blob): Buffer | undefined =>
  data && digest(data) === sha256 ? data : undefined;

/** The bytes of a blob; undefined if they are gone or are not what the history says. */
export function readBlob(site: Site, blob: Blob): Buffer | undefined {
  return checked(readFrom(site, blob, 0), blob);
}

/** The same for many in their order, which mostly lie close together. */
export class BlobReader {
  private window?: { file: string; offset: number; data: Buffer };

  constructor(private readonly site: Site) {}

  read(blob: Blob): Buffer | undefined {
    const { file, offset, length } = blob;
    let { window } = this;
    if (
      window?.file !== file ||
      offset < window.offset ||
      offset + length > window.offset + window.data.length
    ) {
      const data = readFrom(this.site, blob, 64 * 1024);
      if (!data) return undefined;
      window = this.window = { file, offset, data };
    }
    return checked(window.data.subarray(offset - window.offset, offset - window.offset + length), blob);
  }
}

/**
 * Lends `use` a way to read very many small blobs. They are not checked one by one, so it must check what it makes
 * of them. Each is good only until the next, and has fewer bytes where a file is missing or too short.
 */
export function withUncheckedBlobs<T>(
  site: Site,
  use: (read: (blob: Omit<Blob, 'sha256'>) => Buffer) => T,
): T {
  let open: { file: string; fd?: number; size: number } | undefined;
  const readPiece = pieceReader();
  let [window, start, end] = [Buffer.alloc(0) as Buffer, 0, 0];
  const close = (): void => {
    if (open?.fd !== undefined) fs.closeSync(open.fd);
  };
  try {
    return use(({ file, offset, length }) => {
      if (open?.file !== file) {
        close();
        open = { file, size: 0 };
        open.fd = ifPresent(() => fs.openSync(site.path(layout.originals, path.basename(file)), 'r'));
        open.size = open.fd === undefined ? 0 : fs.fstatSync(open.fd).size;
        window = Buffer.alloc(0);
      }
      if (open.fd !== undefined && (offset < start || offset + length > start + window.length)) {
        // Reading ahead pays only where a page's texts lie close together.
        const ahead = Math.abs(offset - end) < 4096 ? 65_536 : 0;
        [window, start] = [
          readPiece(open.fd, offset, Math.max(0, Math.min(length + ahead, open.size - offset))),
          offset,
        ];
      }
      end = offset + length;
      return window.subarray(offset - start, end - start);
    });
  } finally {
    close();
  }
}
