// The whole text of a page after each revision. The pages that were used last are kept, up to a limit.
import { BlobReader } from '../history/blobs.js';
import { readPageState } from '../history/page-record.js';
import { textAt } from '../history/provenance.js';
import { holdsWholePage, RebuiltPage } from '../history/rebuilt-page.js';
import { damagedHistory, type Revision } from '../history/revisions.js';
import type { PageName } from '../protocol/page-name.js';
import type { Site } from '../site/site.js';

const mostBytes = 32 * 2 ** 20;

/** A small buffer can keep a whole piece of a file alive. */
const weightOf = ({ text }: RebuiltPage): number => text.buffer.byteLength + 1024;

export class PageTexts {
  private readonly held = new Map<PageName, RebuiltPage>();
  private readonly blobs: BlobReader;
  private bytes = 0;

  constructor(
    private readonly site: Site,
    private readonly extension: string,
  ) {
    this.blobs = new BlobReader(site);
  }

  private release(page: PageName): RebuiltPage | undefined {
    const rebuilt = this.held.get(page);
    if (rebuilt) this.bytes -= weightOf(rebuilt);
    this.held.delete(page);
    return rebuilt;
  }

  /** The page after the revision, and the revision's own text. Those of one page must come in their order. */
  async after(page: PageName, revision: Revision): Promise<{ whole: Buffer; own: Buffer }> {
    const own = this.blobs.textOf(page, revision);
    const held = this.release(page);
    const rebuilt = held ?? new RebuiltPage();
    if (held ?? (revision.revision === 1 || (holdsWholePage(revision) && !revision.whole)))
      rebuilt.apply(revision, own);
    else {
      const state = await readPageState(this.site, page, this.extension);
      rebuilt.apply({ action: 'replace' }, textAt(state, revision.revision));
    }
    if (rebuilt.sha256 !== revision.sha256) throw damagedHistory(page, revision.revision);
    for (const other of this.held.keys()) {
      if (this.bytes <= mostBytes) break;
      this.release(other);
    }
    this.held.set(page, rebuilt);
    this.bytes += weightOf(rebuilt);
    return { whole: rebuilt.text, own };
  }
}
