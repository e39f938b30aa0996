// A page as it is or as it was, and what stands in place of a missing one.
import { hasPublicName } from '../../../config/permissions.js';
import { baseOf } from '../../../history/base.js';
import type { PageHistory } from '../../../history/page-history.js';
import type { PageState } from '../../../history/page-record.js';
import { dateOf, entryOf, textAt, unrecordedEdit } from '../../../history/provenance.js';
import { departureFrom } from '../../../history/renames.js';
import type { PageName } from '../../../protocol/page-name.js';
import { type Content, html } from '../../html.js';
import { wikiAround } from '../../included-pages.js';
import { limits } from '../../limits.js';
import { linkToAct, linkToAdd, toSend } from '../../mailto.js';
import { highlight } from '../../markup/highlight.js';
import type { Heading } from '../../markup/outline.js';
import { renderFor } from '../../page-text.js';
import { redirect, type WebResponse } from '../../responses.js';
import type { Visit } from '../../visit.js';
import { pageView, placeOf, siteView } from '../layout.js';
import { pieceOf } from '../paging.js';
import { deedOf, pageLink, revisionLink, signerOf, timeOf } from '../phrases.js';
import { syntaxHint } from '../site/help.js';
import { neighboursOf, pageList } from '../site/page-lists.js';
import { linkToEdit, withEditLinks } from './edit.js';
import { revisionFor, stateFor, tooLarge } from './page-access.js';
import { arrivalNote, redirectOf } from './redirect.js';
import { revisionNote } from './revision.js';

/** Also for a page that the visitor may not read, which has no `state`. */
async function missingPage(visit: Visit, page: PageName, state?: PageState): Promise<WebResponse> {
  const { viewer, catalogue, href } = visit;
  const similar = catalogue.resolve(page, viewer);
  // A typed mail would go to the page with the like name.
  const create = !similar && linkToAdd(visit, page, false);
  const isGone = state?.history.last !== undefined && viewer.mayList(page, state.history.count);
  const content = html`<p>${isGone ? html`This page was ${state.history.last?.movedTo ? 'renamed' : 'deleted'}. Its <a href="${href(page, { action: 'history' })}">history</a> is still here.` : 'There is no page with this name.'}
${similar && similar !== page && html`Did you mean ${pageLink(visit, similar)}?`}
${viewer.user === undefined && !hasPublicName(visit.settings, page) && html`Private pages show only after you <a href="${href(undefined, { action: 'login', ...placeOf(visit) })}">sign in</a>.`}</p>
<p class="actions">${create && html`<a class="button primary" href="${create}">Create this page</a>`}
<a class="button" href="${href(undefined, { action: 'search', q: page.split('/').at(-1) })}">Search for it</a></p>
${create && html`<p class="hint">Creating it opens a mail. Write below any line that starts with “Update-”, and ${toSend(visit)}.</p>`}
${await neighboursOf(visit, page)}`;
  return pageView(visit, page, { status: 404, tab: 'Page' }, content);
}

/** The front of a wiki that shows the visitor no home page. */
function welcome(visit: Visit): WebResponse {
  const { identity, viewer, catalogue, web, href } = visit;
  const create = linkToAdd(visit, web.home, false);
  const pages = catalogue.pagesFor(viewer).map(({ page }) => page);
  const content = html`<p>This wiki is written by ${!identity.hasVouchedUsers && 'signed '}mail. <a href="${href(undefined, { action: 'help' })}">How to write</a> tells you how.
${viewer.user === undefined && !hasPublicName(visit.settings, web.home) && html`Private pages show only after you <a href="${href(undefined, { action: 'login' })}">sign in</a>.`}</p>
${create && (viewer.hasRead(web.home) || hasPublicName(visit.settings, web.home)) && html`<p class="actions"><a class="button primary" href="${create}">Create the home page</a></p>`}
${pageList(visit, 'Pages', pages, href(undefined, { action: 'index' }))}`;
  return siteView(visit, { title: identity.name, isListed: true }, content);
}

function contentsOf(headings: readonly Heading[], length: number, wantedDepth?: number): Content {
  const shown = headings.filter(({ level }) => level <= 1 + (wantedDepth ?? 2));
  if (shown.length < (wantedDepth ? 1 : length < 1500 ? 6 : 3)) return undefined;
  const items = shown.map(
    ({ level, id, text }) =>
      html`<li class="level-${level}"><a href="#${encodeURIComponent(id)}" dir="auto">${text}</a></li>`,
  );
  return html`<nav class="contents" aria-label="Contents"><details open><summary>Contents</summary><ol>${items}</ol></details></nav>`;
}

/** Only the current text has a `base`, and with it links to edit. */
function articleOf(
  visit: Visit,
  page: PageName,
  text: Buffer,
  { history, rev, base }: { history: PageHistory; rev?: number; base?: number },
): Content {
  if (text.length > limits.page) throw tooLarge;
  if (text.length > limits.rendered) {
    const { piece, paged } = pieceOf(visit, text, page, { rev });
    const { blocks } = renderFor(visit, page, piece, { syntax: 'plain' });
    return html`<p class="note">This page is very long, so it is shown in parts, as plain text.</p>
${paged(html`<article class="text">${blocks.map((block) => block.html)}</article>`)}`;
  }
  const { blocks, headings, contents } = renderFor(visit, page, text, {
    history,
    wiki: wikiAround(visit, page, text),
  });
  highlight(blocks);
  const markup =
    base === undefined
      ? blocks.map((block) => block.html)
      : withEditLinks(visit, { page, base }, text, blocks);
  const body = blocks.length > 0 ? markup : html`<p class="quiet">This page is empty.</p>`;
  return html`<div class="with-contents">${contentsOf(headings, text.length, contents)}<article class="text">${body}</article></div>`;
}

function footerOf(visit: Visit, page: PageName, state: PageState, text: Buffer): Content {
  const { history } = state;
  const edit = unrecordedEdit(state);
  const last = edit ?? (history.last && entryOf(history.last));
  const add = linkToAdd(visit, page, true);
  const base = baseOf(state);
  const links = Object.entries({
    'Correct a phrase': linkToAct(visit, page, 'change', 'Update-Old: \nUpdate-New: \n'),
    'Edit this page': add && linkToEdit(visit, page, base, text),
    // A star would make a pattern of the name.
    Subscribe: !page.includes('*') && linkToAct(visit, page, 'subscribe'),
  }).map(([label, link]) => link && html`\n<a class="button" href="${link}">${label}</a>`);
  return html`<footer class="about">
<p class="actions">${add && html`<a class="button primary" href="${add}">Add to this page</a>`}${links}</p>
${add && html`<p class="hint">Each leads to a mail. Leave the lines that start with “Update-” at its top, and ${toSend(visit)}. To correct a phrase, put the wrong words after “Update-Old:” and the right ones after “Update-New:”.</p>`}
${add && syntaxHint(visit, text)}
${last && html`<p class="hint">Last change: ${signerOf(last)} ${deedOf(visit, last)}, ${timeOf(dateOf(last))} (${revisionLink(visit, page, last)}${edit && `; to replace this text, give the Update-Base ${base}`}).${!visit.viewer.isPublic(page) && ' This page is private.'}</p>`}
</footer>`;
}

async function earlierPage(visit: Visit, page: PageName): Promise<WebResponse> {
  const { state, number } = await revisionFor(visit, page);
  const { history } = state;
  const edit = unrecordedEdit(state);
  const revert =
    (number < history.count || edit) &&
    !history.at(number).gone &&
    (state.text ?? !departureFrom(history)) &&
    linkToAct(visit, page, `revert ${number}`, `Update-Base: ${baseOf(state)}\n`);
  const content = html`${revisionNote(visit, state, number)}${articleOf(visit, page, textAt(state, number), { history: history.upTo({ page, revision: number }), rev: number })}
${revert && html`<footer class="about"><p class="actions"><a class="button" href="${revert}">Bring back this revision</a></p><p class="hint">This opens a mail. Leave its text as it is, and ${toSend(visit)}.</p></footer>`}`;
  return pageView(visit, page, { title: `revision ${number}`, tab: 'Page', rev: number }, content);
}

export async function showPage(visit: Visit, page: PageName, isHome = false): Promise<WebResponse> {
  visit.catalogue.refresh(visit.settings, visit.viewer.mayRead(page) ? page : undefined);
  if (visit.query.get('rev')) return earlierPage(visit, page);
  const state = await stateFor(visit, page);
  const successor = state?.text ? undefined : visit.catalogue.successorOf(page, visit.viewer);
  // Not for good, since the old name may get a page again.
  if (successor) return redirect(302, visit.href(successor));
  if (!state?.text) return isHome ? welcome(visit) : missingPage(visit, page, state);
  const { text } = state;
  const { note, location } = redirectOf(visit, page, text, state.history);
  if (location) return redirect(302, location);
  const content = html`${arrivalNote(visit)}${note}${articleOf(visit, page, text, { history: state.history, base: baseOf(state) })}\n${footerOf(visit, page, state, text)}\n${await neighboursOf(visit, page)}`;
  return pageView(visit, page, { tab: 'Page', isListed: true }, content);
}
