// The texts and originals that revisions point to.
import fs from 'node:fs';
import { layout } from '../config/layout.js';
import { digest } from '../disk/digest.js';
import { ifPresent, readRange, withFile } from '../disk/read.js';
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
