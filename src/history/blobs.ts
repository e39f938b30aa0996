// The one reader of the texts and originals that revisions point to.
import fs from 'node:fs';
import { layout } from '../config/layout.js';
import { digest } from '../disk/digest.js';
import { ifPresent, readRange, withFile } from '../disk/read.js';
import type { PageName } from '../protocol/page-name.js';
import type { Site } from '../site/site.js';
import { type Blob, damagedHistory, type Revision } from './revisions.js';

/** It holds on to the last bytes that it has read, so it serves one task. */
export class BlobReader {
  private window: { file?: string; offset: number; data: Buffer } = { offset: 0, data: Buffer.alloc(0) };

  constructor(private readonly site: Site) {}

  private moveTo({ file, offset, length }: Blob): void {
    const { window } = this;
    // Reading ahead pays only where the blobs lie close together.
    const isNear = file === window.file && Math.abs(offset - window.offset - window.data.length) < 4096;
    const read = (fd: number): Buffer =>
      readRange(
        fd,
        offset,
        Math.max(0, Math.min(fs.fstatSync(fd).size - offset, length + (isNear ? 65_536 : 0))),
      );
    const data =
      /^[\d-]+$/.test(file) && ifPresent(() => withFile(this.site.path(layout.originals, file), 'r', read));
    this.window = { file: data ? file : undefined, offset, data: data || Buffer.alloc(0) };
  }

  /** Undefined if the bytes are gone, or are not what the history says. */
  read(blob: Blob): Buffer | undefined {
    const { file, offset, length, sha256 } = blob;
    const { window: held } = this;
    if (held.file !== file || offset < held.offset || offset + length > held.offset + held.data.length)
      this.moveTo(blob);
    const { window } = this;
    const data = window.data.subarray(offset - window.offset, offset - window.offset + length);
    return window.file === file && data.length === length && digest(data) === sha256 ? data : undefined;
  }

  /** For a revision that cannot be done without. */
  textOf(page: PageName, revision: Revision, blob = revision.text): Buffer {
    const text = this.read(blob);
    if (!text) throw damagedHistory(page, revision.revision);
    return text;
  }
}

export const readBlob = (site: Site, blob: Blob): Buffer | undefined => new BlobReader(site).read(blob);
