// Cutting lists into parts and groups.
import { LF } from '../../mime/bytes.js';
import type { PageName } from '../../protocol/page-name.js';
import type { Query } from '../../protocol/page-url.js';
import { notFound } from '../responses.js';
import { type Content, html } from '../html.js';
import { numberIn, type Visit } from '../visit.js';

interface Part {
  /** The indexes of its first item, and of the one after its last. */
  from: number;
  to: number;
  /** Puts the links to the other parts above and below it. Where the total is not known, `hasMore` says whether one follows. */
  paged: (content: Content, hasMore?: boolean) => Content;
}

const pastTheEnd = notFound('The list does not have that many parts.');

/** The part of a long list that the query asks for. `query` is what the links to the others keep. */
export function partOf(
  visit: Visit,
  size: number,
  total: number | undefined,
  page: PageName | undefined,
  query: Query,
): Part {
  const number = numberIn(visit, 'part') ?? 1;
  const last = total === undefined ? undefined : Math.max(1, Math.ceil(total / size));
  if (number > (last ?? Infinity)) throw pastTheEnd;
  const link = (part: number, label: string, relation?: string): Content =>
    html`<a href="${visit.href(page, { ...query, part: part > 1 ? part : undefined })}"${relation && html` rel="${relation}"`}>${label}</a>`;
  const links = (name: string, hasMore = number < (last ?? 0)): Content =>
    (hasMore || number > 1) &&
    html`<nav class="parts" aria-label="${name}">${[
      number > 2 && link(1, 'First'),
      number > 1 && link(number - 1, 'Previous', 'prev'),
      html`<span>Part ${number}${last && ` of ${last}`}</span>`,
      hasMore && link(number + 1, 'Next', 'next'),
      last !== undefined && number + 1 < last && link(last, 'Last'),
    ]}</nav>`;
  return {
    from: (number - 1) * size,
    to: Math.min(number * size, total ?? Infinity),
    paged: (content, hasMore) => [links('Parts', hasMore), content, links('Parts, at the foot', hasMore)],
  };
}

const partSize = 256 * 1024;

/** The start of the line at this offset, or in a very long line the start of the character. */
function boundaryNear(text: Buffer, offset: number): number {
  if (offset === 0 || offset >= text.length) return offset;
  const lineStart = text.lastIndexOf(LF, offset - 1) + 1;
  if (offset - lineStart < partSize / 2) return lineStart;
  while (((text[offset] ?? 0) & 0xc0) === 0x80) offset++;
  return offset;
}

/** The same for a long text. */
export function pieceOf(visit: Visit, text: Buffer, page: PageName, query: Query): Part & { piece: Buffer } {
  const part = partOf(visit, partSize, text.length, page, query);
  return { ...part, piece: text.subarray(boundaryNear(text, part.from), boundaryNear(text, part.to)) };
}

/** The items of a part, and whether more follow, without asking `items` for the rest. */
export function itemsOf<T>(items: Iterable<T>, from: number, to: number): { shown: T[]; hasMore: boolean } {
  const shown: T[] = [];
  let index = 0;
  for (const item of items) {
    if (index >= to) return { shown, hasMore: true };
    if (index++ >= from) shown.push(item);
  }
  if (from > 0 && shown.length === 0) throw pastTheEnd;
  return { shown, hasMore: false };
}

/** Puts neighbours together that are alike. */
export function groupsOf<T>(items: Iterable<T>, isSame: (one: T, other: T) => boolean): [T, ...T[]][] {
  const groups: [T, ...T[]][] = [];
  for (const item of items) {
    const last = groups.at(-1);
    if (last && isSame(last[0], item)) last.push(item);
    else groups.push([item]);
  }
  return groups;
}
