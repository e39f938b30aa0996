// A comparison of two revisions, with the changed words marked.
import { diffArrays } from 'diff';
import { entryOf, unrecordedEdit, versionsOf } from '../../../history/provenance.js';
import { decodeCharset } from '../../../mime/charset.js';
import type { PageName } from '../../../protocol/page-name.js';
import { type Passage, passagesBetween, type Row } from '../../../text/difference.js';
import type { Hunk } from '../../../text/hunks.js';
import { type Content, html, type Html } from '../../html.js';
import { limits } from '../../limits.js';
import { notFound, type WebResponse } from '../../responses.js';
import { numberIn, type Visit } from '../../visit.js';
import { pageView } from '../layout.js';
import { itemsOf, partOf } from '../paging.js';
import { deedOf, shortened, signerOf, timeOf } from '../phrases.js';
import { pageWithHistory, tooLarge } from './page-access.js';
import { howToCheck } from './proof.js';

/** Where more differs than this, the lines are simply new. It also bounds the time. */
const mostChanges = 400;
const mostBytes = 20_000;

/** Scripts without spaces are compared letter by letter. */
function wordsOf(rows: readonly Row[]): string[] {
  const text = rows.map((row) => decodeCharset(row.text)).join('\n');
  return (
    text.match(
      /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]|(?:(?![\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}])[\p{L}\p{M}\p{N}])+|[^\S\n]+|[^]/gu,
    ) ?? []
  );
}

function mark(kind: Row['kind'], text: Content, isWholeLine = false): Content {
  if (kind === 'kept') return text;
  const whole = isWholeLine && html` class="whole"`;
  return kind === 'added' ? html`<ins${whole}>${text}</ins>` : html`<del${whole}>${text}</del>`;
}

/** The lines of one hunk, with only the words marked that differ; undefined if they have little in common. */
function byWord(removed: readonly Row[], added: readonly Row[]): [Row, Content][] | undefined {
  if ([...removed, ...added].reduce((sum, { text }) => sum + text.length, 0) > mostBytes) return undefined;
  const parts = diffArrays(wordsOf(removed), wordsOf(added), { maxEditLength: mostChanges });
  if (!parts?.some((part) => !part.added && !part.removed && /[\p{L}\p{N}]/u.test(part.value.join(''))))
    return undefined;
  return [removed, added].flatMap((rows) => {
    const kind = rows === added ? 'added' : 'removed';
    const lines: Content[][] = [[]];
    for (const part of parts.filter((found) => !(kind === 'added' ? found.removed : found.added))) {
      for (const [index, piece] of part.value.join('').split('\n').entries()) {
        if (index > 0) lines.push([]);
        if (piece !== '') lines.at(-1)?.push(mark(part[kind] ? kind : 'kept', piece));
      }
    }
    return rows.map((row, index): [Row, Content] => [row, lines[index]]);
  });
}

function markedLines(rows: readonly Row[]): Map<Row, Content> {
  const marked = new Map(rows.map((row) => [row, mark(row.kind, shortened(decodeCharset(row.text)), true)]));
  const hunks = new Map<Hunk, Row[]>();
  for (const row of rows) if (row.hunk && !hunks.get(row.hunk)?.push(row)) hunks.set(row.hunk, [row]);
  for (const all of hunks.values()) {
    const [removed, added] = [
      all.filter(({ kind }) => kind === 'removed'),
      all.filter(({ kind }) => kind === 'added'),
    ];
    for (const [row, content] of (removed.length > 0 && added.length > 0 && byWord(removed, added)) || [])
      marked.set(row, content);
  }
  return marked;
}

/** Undefined stands for the lines that are left out between two passages. */
function* rowsOf(passages: readonly Passage[]): Generator<Row | undefined> {
  for (const passage of passages) {
    if (passage !== passages[0]) yield undefined;
    yield* passage.rows();
  }
}

const signs = { kept: '', removed: '−', added: '+' };

function tableOf(rows: readonly (Row | undefined)[]): Html {
  const marked = markedLines(rows.filter((row) => row !== undefined));
  const lines = rows.map((row) =>
    row
      ? html`<div class="${row.kind}"><span class="number">${row.after ?? row.before}</span><span class="sign">${signs[row.kind]}</span><span dir="auto">${marked.get(row)}</span></div>\n`
      : html`<div class="gap">⋯</div>\n`,
  );
  return html`<div class="lines diff">${lines}</div>`;
}

/** Without `to`, the comparison is with the page as it is. Without `from`, it shows the one change that led there. */
export async function diffView(visit: Visit, page: PageName): Promise<WebResponse> {
  const { href, viewer } = visit;
  const state = await pageWithHistory(visit, page);
  const { history } = state;
  const edit = unrecordedEdit(state);
  const [first, last] = [numberIn(visit, 'from', 0), numberIn(visit, 'to', 0)];
  if (Math.max(first ?? 0, last ?? 0) > history.count)
    throw notFound(`The page has only ${history.count} revisions.`);
  const { from, to, before, after } = versionsOf(state, first, last);
  if (to && !viewer.mayList(page, to)) throw notFound();
  const isShown = viewer.maySeeText(page, from) && viewer.maySeeText(page, to ?? 0);
  const previous = (to ?? history.count + 1) - 1;
  if (Math.max(before.length, after.length) > limits.page) throw tooLarge;
  const part = partOf(visit, 1000, undefined, page, { action: 'diff', from, to });
  const { shown, hasMore } = itemsOf(rowsOf(isShown ? passagesBetween(before, after) : []), part);
  const revision = to ? history.at(to) : undefined;
  const entry = from === previous && (revision ? entryOf(revision) : to === undefined && edit);
  const version = (rev: number | undefined): Content =>
    rev === 0
      ? 'the empty page'
      : rev && !(viewer.mayList(page, rev) && viewer.maySeeText(page, rev))
        ? `revision ${rev}`
        : html`<a href="${href(page, { rev })}">${rev ? `revision ${rev}` : 'the page as it is'}</a>`;
  const step = (number: number, label: string): Content =>
    number >= 1 &&
    number <= history.count &&
    viewer.mayList(page, number) &&
    html` <a href="${href(page, { action: 'diff', to: number })}">${label}</a>`;
  const content = html`<p class="note">From ${version(from)} to ${version(to)}${entry && html`: ${signerOf(entry)} ${deedOf(visit, entry)}, ${timeOf(entry.time)}`}.
${entry && html`<span class="steps">${step(previous, 'Previous change')}${step(previous + 2, 'Next change')}</span>`}</p>
${shown.length > 0 ? tableOf(shown) : html`<p>${isShown ? 'The text is the same in both.' : 'This comparison is private, since it would show text that was taken back.'}</p>`}
${part.links(hasMore)}
${entry && revision && viewer.maySeeUpdate(page, revision) && (await howToCheck(visit, page, revision))}`;
  return pageView(
    visit,
    page,
    { title: to ? `changes up to revision ${to}` : 'changes', tab: 'History', isWide: true },
    content,
  );
}
