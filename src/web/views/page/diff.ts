// A comparison of two revisions, with the changed words marked.
import { diffArrays } from 'diff';
import { withPlainLineEnds } from '../../../history/lines/line-ends.js';
import { dateOf, entryOf, unrecordedEdit, versionsOf } from '../../../history/provenance.js';
import { decodeCharset } from '../../../mime/charset.js';
import type { PageName } from '../../../protocol/page-name.js';
import { type Passage, passagesBetween, type Row } from '../../../text/difference.js';
import { type Content, html, type Html } from '../../html.js';
import { limits } from '../../limits.js';
import { notFound, type WebResponse } from '../../responses.js';
import { numberIn, type Visit } from '../../visit.js';
import { pageView } from '../layout.js';
import { groupsOf, itemsOf, partOf } from '../paging.js';
import { deedOf, shortened, signerOf, timeOf } from '../phrases.js';
import { pageWithHistory, tooLarge } from './page-access.js';
import { howToCheck } from './proof.js';

/** Where more differs than this, the lines are simply new. It also bounds the time. */
const mostChanges = 400;
const mostBytes = 20_000;

/** Scripts without spaces are compared letter by letter. */
const word =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]|(?:(?![\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}])[\p{L}\p{M}\p{N}])+|[^\S\n]+|[^]/gu;

function wordsOf(rows: readonly Row[], kind: Row['kind']): string[] {
  const lines = rows.filter((row) => row.kind === kind).map((row) => decodeCharset(row.text));
  return lines.join('\n').match(word) ?? [];
}

function mark(kind: Row['kind'], text: Content, isWholeLine = false): Content {
  if (kind === 'kept') return text;
  const whole = isWholeLine && html` class="whole"`;
  return kind === 'added' ? html`<ins${whole}>${text}</ins>` : html`<del${whole}>${text}</del>`;
}

/** The lines of one hunk, with only the words marked that differ; undefined if they have little in common. */
function byWord(rows: readonly Row[]): Content[] | undefined {
  if (rows[0]?.kind !== 'removed' || rows.at(-1)?.kind !== 'added') return undefined;
  if (rows.reduce((sum, { text }) => sum + text.length, 0) > mostBytes) return undefined;
  const parts = diffArrays(wordsOf(rows, 'removed'), wordsOf(rows, 'added'), { maxEditLength: mostChanges });
  if (!parts?.some((part) => !part.added && !part.removed && /[\p{L}\p{N}]/u.test(part.value.join(''))))
    return undefined;
  return (['removed', 'added'] as const).flatMap((kind) => {
    const lines: Content[][] = [[]];
    for (const part of parts.filter((found) => !(kind === 'added' ? found.removed : found.added))) {
      for (const [index, piece] of part.value.join('').split('\n').entries()) {
        if (index > 0) lines.push([]);
        if (piece !== '') lines.at(-1)?.push(mark(part[kind] ? kind : 'kept', piece));
      }
    }
    return lines;
  });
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
  const groups = groupsOf(rows, (one, other) => one?.change !== undefined && one.change === other?.change);
  const lines = groups.map((group) => {
    const shown = group.filter((row) => row !== undefined);
    if (shown.length === 0) return html`<div class="gap">⋯</div>\n`;
    const marked = byWord(shown);
    return shown.map(
      ({ kind, before, after, text }, index) =>
        html`<div class="${kind}"><span class="number">${after ?? before}</span><span class="sign">${signs[kind]}</span><span dir="auto">${marked?.[index] ?? mark(kind, shortened(decodeCharset(text)), true)}</span></div>\n`,
    );
  });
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
  const { shown, hasMore } = itemsOf(
    rowsOf(isShown ? passagesBetween(withPlainLineEnds(before), withPlainLineEnds(after)) : []),
    part.from,
    part.to,
  );
  const revision = to ? history.at(to) : undefined;
  const entry = from === previous && (revision ? entryOf(revision) : to === undefined && edit);
  const version = (rev: number | undefined): Content =>
    rev === 0
      ? 'the empty page'
      : rev && !viewer.maySeeRevision(page, rev)
        ? `revision ${rev}`
        : html`<a href="${href(page, { rev })}">${rev ? `revision ${rev}` : 'the page as it is'}</a>`;
  const step = (number: number, label: string): Content =>
    number >= 1 &&
    number <= history.count &&
    viewer.mayList(page, number) &&
    html` <a href="${href(page, { action: 'diff', to: number })}">${label}</a>`;
  const content = html`<p class="note">From ${version(from)} to ${version(to)}${entry && html`: ${signerOf(entry)} ${deedOf(visit, entry)}, ${timeOf(dateOf(entry))}`}.
${entry && html`<span class="steps">${step(previous, 'Previous change')}${step(previous + 2, 'Next change')}</span>`}</p>
${shown.length > 0 ? part.paged(tableOf(shown), hasMore) : html`<p>${isShown ? `The text is the same in both${before.equals(after) ? '' : ', apart from line ends or a byte-order mark'}.` : 'This comparison is private, since it would show text that was taken back.'}</p>`}
${entry && revision && viewer.maySeeUpdate(page, revision) && (await howToCheck(visit, page, revision))}`;
  const title = to ? `changes up to revision ${to}` : 'changes';
  return pageView(visit, page, { title, tab: 'History', isWide: true }, content);
}
