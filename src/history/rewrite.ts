// A page's history made anew, with other texts in some revisions and without some originals. It writes nothing.
import { digest } from '../disk/digest.js';
import { countLines } from '../text/hunks.js';
import { BlobReader } from './blobs.js';
import { type PageHistory, storedLines } from './page-history.js';
import { RebuiltPage } from './rebuilt-page.js';
import { type Alteration, type Blob, chainStart, damagedHistory, type Revision } from './revisions.js';

export interface Treatment {
  /** In place of its text, with as many lines. A text that copies other lines must be treated as those were. */
  text?: Buffer;
  /** Its original becomes an empty blob. */
  dropsOriginal?: boolean;
  /** In place of its own, such as `section` or `by`. */
  fields?: Partial<Revision>;
}

export interface Rewriting {
  /** For each revision that its treatment changes. */
  mark: Alteration;
  /** `before` is the page before the revision, as it was and as the treatments so far leave it. */
  treat: (
    revision: Revision,
    text: Buffer,
    before: { old: Buffer; fresh: Buffer },
  ) => Treatment | Promise<Treatment>;
  /**
   * Where a blob lies in the new history. `fresh` is given if its bytes change. It is called for a revision's
   * original, kept page and text, in that order. Several revisions may share one original.
   */
  place: (old: Blob, fresh?: Buffer) => Pick<Blob, 'file' | 'offset'>;
  /** A last change to each new revision, which sets no mark. */
  finish?: (fresh: Revision, old: Revision) => Revision;
}

export interface Rewritten {
  old: Revision;
  revision: Revision;
  /** With its line feed. Where nothing has changed, these are the old bytes. */
  line: string;
  /** The page after it. */
  page: { old: Buffer; fresh: Buffer };
}

const nothing = Buffer.alloc(0);

/** Oldest first, for a history of any format. It throws at damage, which new hashes would hide. */
export async function* rewriteHistory(
  { site, page, length }: PageHistory,
  { mark, treat, place, finish = (fresh) => fresh }: Rewriting,
): AsyncGenerator<Rewritten> {
  const [blobs, was] = [new BlobReader(site), new RebuiltPage()];
  // Until a text changes, one page serves for both.
  let now = was;
  let [count, oldHash, previous] = [0, chainStart(page), chainStart(page)];
  const moved = (old: Blob, fresh?: Buffer): Blob => {
    const sha256 = fresh ? digest(fresh) : old.sha256;
    const { file, offset } = place(old, sha256 === old.sha256 ? undefined : fresh);
    return { file, offset, length: fresh?.length ?? old.length, sha256 };
  };
  for (const { line: oldLine, revision: old } of storedLines(site, page, length)) {
    if (old?.revision !== ++count || old.previous !== oldHash) throw damagedHistory(page, count);
    const oldText = blobs.textOf(page, old);
    const before = { old: was.text, fresh: now.text };
    const { text = oldText, dropsOriginal = false, fields } = await treat(old, oldText, before);
    const hasNewText = !text.equals(oldText);
    if (hasNewText && countLines(text) !== countLines(oldText))
      throw new Error(`The new text of revision ${count} has another number of lines.`);
    if (hasNewText && now === was) (now = new RebuiltPage()).apply({ action: 'replace' }, before.old);
    was.apply(old, oldText);
    if (now !== was) now.apply(old, text);
    if (was.sha256 !== old.sha256) throw damagedHistory(page, count);

    let revision: Revision = { ...old, ...fields };
    const { by } = revision;
    const losesOriginal = dropsOriginal && by !== undefined && by.original.length > 0;
    if (hasNewText || losesOriginal || (fields && JSON.stringify(revision) !== JSON.stringify(old)))
      revision.altered = mark;
    if (by) revision.by = { ...by, original: moved(by.original, losesOriginal ? nothing : undefined) };
    if (old.whole) revision.whole = moved(old.whole, now.text);
    revision.text = moved(old.text, hasNewText ? text : undefined);
    revision.sha256 = now.sha256;
    if (revision.sha256 !== old.sha256) revision.masked = true;
    revision = finish({ ...revision, previous }, old);
    const line = `${JSON.stringify(revision)}\n`;
    [oldHash, previous] = [digest(oldLine), digest(line)];
    yield { old, revision, line, page: { old: was.text, fresh: now.text } };
  }
}
