// An editor may save a page with other line ends, or with a byte-order mark. That rewords no line, and so takes none
// from its signer. The history records bytes, and the audit and withdrawals go by those.
import { CR } from '../../mime/bytes.js';
import { compare } from '../../text/compare.js';
import type { Hunk } from '../../text/hunks.js';
import { wholeLinesOf } from '../../text/patch.js';
import type { Site } from '../../site/site.js';
import { BlobReader } from '../blobs.js';
import type { PageHistory } from '../page-history.js';
import { textAt } from '../provenance.js';
import { RebuiltPage } from '../rebuilt-page.js';
import { type Revision, unlessDamaged } from '../revisions.js';

const hasEditorsMarks = (text: Buffer): boolean => text.includes(CR) || text.includes('\uFEFF');

/** It has as many lines. */
export function withPlainLineEnds(text: Buffer): Buffer {
  if (!hasEditorsMarks(text)) return text;
  return Buffer.from(wholeLinesOf(text).toString('latin1').replaceAll('\r\n', '\n'), 'latin1');
}

export function rewordedLines(before: Buffer, after: Buffer): Hunk[] {
  return compare(withPlainLineEnds(before), withPlainLineEnds(after)).hunks;
}

/**
 * Must be told of each revision of a lineage, in order. It gives the lines that an edit by hand reworded, if those may
 * not be the recorded ones. Only an edit brings such marks, so the page is rebuilt only from there until they are gone.
 */
export function editComparer(site: Site): (history: PageHistory, revision: Revision) => Hunk[] | undefined {
  const blobs = new BlobReader(site);
  let held: RebuiltPage | undefined;
  return (history, revision) => {
    const isEdit = revision.action === 'edit';
    const own = held || isEdit ? blobs.read(revision.text) : undefined;
    const isMarked = own !== undefined && hasEditorsMarks(own);
    const before =
      held?.text ?? (isMarked ? unlessDamaged(() => textAt({ history }, revision.revision - 1)) : undefined);
    const page = held ?? new RebuiltPage();
    if (!held && before) page.apply({ action: 'replace' }, before);
    held = undefined;
    if (!own || !before) return undefined;
    page.apply(revision, own);
    if (!isEdit || hasEditorsMarks(page.text)) held = page;
    return isEdit && page.sha256 === revision.sha256 ? rewordedLines(before, page.text) : undefined;
  };
}
