// What the actions share that change only some lines of a page.
import { isPublic, mayRead } from '../../config/permissions.js';
import { printable } from '../../errors/printable.js';
import { Rejection } from '../../errors/reasons.js';
import { markdownLinesOf } from '../../history/lines/markdown-mail.js';
import { type Place, unlessDamaged } from '../../history/revisions.js';
import { authorshipOf, authorsOfLostLines } from '../../plan/lost-lines.js';
import { lastChangeOf } from '../../plan/staleness.js';
import type { Update } from '../../protocol/request.js';
import { blurOf } from '../../text/open-blocks.js';
import { markdownHeadings } from '../../text/markdown-headings.js';
import type { Patch } from '../../text/patch.js';
import { headingsOf, type Section, sectionsCalled } from '../../text/sections.js';
import { type Syntax, syntaxOf, syntaxOfPage } from '../../text/syntax.js';
import type { Acting, Deed } from '../action.js';
import { changed } from './deeds.js';
import { keepAttachments } from './new-text.js';
import { type Found, NoSuchSection, patchFor, type PatchRequest } from './patch-for.js';
import { missingPage } from './refusals.js';

const mostListed = 40;

const syntaxIn = (text: Buffer, { config }: Acting): Syntax => syntaxOfPage(text, syntaxOf(config.settings));

/** For the receipt, if that may hold text of the page. */
export function headingsFor(acting: Acting, text: Buffer): string | undefined {
  const { config, user, page, isAnsweredInClear } = acting;
  if (isAnsweredInClear ? !isPublic(config, page) : !mayRead(config, user, page)) return undefined;
  const titles = headingsOf(text, syntaxIn(text, acting)).map(({ title }) => title);
  const listed = titles.slice(0, mostListed).map((title) => `\n  ${printable(title.slice(0, 200))}`);
  if (listed.length === 0) return 'The page has no headings.';
  return `The page has these headings:${listed.join('')}${titles.length > mostListed ? '\n  …' : ''}`;
}

const requestOf = (update: Update, acting: Acting, text: Buffer): PatchRequest => ({
  ...update,
  syntax: syntaxIn(text, acting),
  isTyped: !acting.isFromProgram,
  isVouched: acting.isAnsweredInClear,
});

/** How many lines a change would remove and add, if it had been made from this text. */
export function distanceFrom(text: Buffer, update: Update, acting: Acting): number {
  try {
    const { hunks = [] } = patchFor(requestOf(update, acting, text), text) ?? {};
    return hunks.reduce((sum, [, removed, added]) => sum + removed + added, 0);
  } catch (error) {
    if (error instanceof Rejection) return Infinity;
    throw error;
  }
}

/** For the page as the mail before it has left it, and the parts of a collection before this one. */
export function patchOf(update: Update, acting: Acting, base?: Buffer): Found {
  const { draftOf, page } = acting;
  const draft = draftOf(page);
  if (draft.isMissing && !base) throw missingPage(draft);
  const text = draft.readText();
  try {
    const found = patchFor(requestOf(update, acting, text), text, base?.equals(text) ? text : base);
    if (found) return found;
  } catch (error) {
    if (error instanceof NoSuchSection) error.forReceipt = headingsFor(acting, text);
    throw error;
  }
  throw new Rejection(
    'stale',
    `Lines that this mail changes, or lines next to them, have been changed on the page ${page} since. ${lastChangeOf(draft)}`,
  );
}

/** Finding them out takes time, so it is done only for a receipt. */
export function lossesBy(patch: () => Patch, { config, draftOf, page, user }: Acting): string {
  const draft = draftOf(page);
  const whose = (
    config.settings.receipts && !draft.isMissing ? authorsOfLostLines(draft, patch, user) : []
  ).map((other) => (other === undefined ? 'lines that were written on the server' : `lines by ${other}`));
  return whose.length > 0 ? `\nThat removed or changed ${new Intl.ListFormat('en').format(whose)}.` : '';
}

const blurs = {
  code: ['That section has a code block that is not closed, so its end is not clear.', 'close the block'],
  comment: ['That section starts or ends at a heading inside a comment.', 'remove that heading'],
  markdown: [
    'The page is in MoinMoin markup, and a heading in Markdown ends that section for a reader but not for mail.',
    'write that heading as "== Heading =="',
  ],
};

function endsAtMarkdown(text: Buffer, { from, to, level }: Section, acting: Acting): boolean {
  const lines = text.toString().split(/\r?\n/);
  if (!lines.slice(from, to).some((line) => line.startsWith('#'))) return false;
  const runs = () => unlessDamaged(() => [...authorshipOf(acting.draftOf(acting.page))]) ?? [];
  return markdownLinesOf(lines, syntaxOf(acting.config.settings), runs)
    .filter(([start]) => start >= from && start < to)
    .some((range) => [...markdownHeadings(lines.slice(...range))].some((found) => found.level <= level));
}

/** The author of a change has seen the text that goes. Others know the section only as the web view shows it. */
function requireClearBounds(text: Buffer, heading: string, acting: Acting): void {
  const syntax = syntaxIn(text, acting);
  const [section] = sectionsCalled(text, syntax, heading);
  if (!section) return;
  const isCut = syntax === 'moin' && endsAtMarkdown(text, section, acting);
  const blur = isCut ? 'markdown' : blurOf(text, syntax, section);
  if (!blur) return;
  const [cause = '', remedy = ''] = blurs[blur];
  throw new Rejection(
    'no-target',
    cause,
    `Leave "Update-Section" out, or first edit the page and ${remedy}.`,
  );
}

export function putPatch(
  action: 'insert' | 'replace' | 'change',
  update: Update,
  acting: Acting,
  sentence: string,
  { base, ...patch }: Patch & { base?: Place } = patchOf(update, acting),
): Deed {
  const [draft, { section }] = [acting.draftOf(acting.page), update];
  if (action !== 'change' && section !== undefined) requireClearBounds(draft.readText(), section, acting);
  const told = sentence + (action === 'insert' ? '' : lossesBy(() => patch, acting));
  const [kind, by] = [draft.isMissing ? 'created' : action, acting.attribution()] as const;
  keepAttachments(update, acting);
  const syntax = section === undefined ? undefined : syntaxIn(draft.readText(), acting);
  draft.patch({ action, section, syntax, base, by }, patch, acting.time);
  return changed(acting, draft, kind, told);
}
