// A page as it stands or as it was, for the tabs that can show either.
import type { PageState } from '../../../history/page-record.js';
import { dateOf, entryOf, textAt } from '../../../history/provenance.js';
import type { PageName } from '../../../protocol/page-name.js';
import { type Content, html, type Html } from '../../html.js';
import { limits } from '../../limits.js';
import type { Visit } from '../../visit.js';
import { deedOf, revisionLink, signerOf, timeOf } from '../phrases.js';
import { existingPage, revisionFor, tooLarge } from './page-access.js';

/** Says which revision is shown. Its links lead to the same view of others. */
export function revisionNote(visit: Visit, { history }: PageState, number: number, action?: string): Html {
  const [{ page, count }, entry] = [history, entryOf(history.at(number))];
  const step = (rev: number | undefined, label: string): Content =>
    (rev === undefined || (rev >= 1 && rev <= count && visit.viewer.maySeeRevision(page, rev))) &&
    html` <a href="${visit.href(page, { action, rev })}">${label}</a>`;
  return html`<p class="note">This is the page after ${revisionLink(visit, page, entry)} of ${count}: ${signerOf(entry)} ${deedOf(visit, entry)}, ${timeOf(dateOf(entry))}.
<span class="steps">${step(number - 1, 'Earlier')}${step(number + 1, 'Later')}${step(undefined, 'Current')}</span></p>\n`;
}

/** With `rev` in the address, the history ends at that revision. */
export async function versionFor(
  visit: Visit,
  page: PageName,
  action: string,
): Promise<{ state: PageState & { text: Buffer }; rev?: number; note?: Html }> {
  if (!visit.query.get('rev')) return { state: await existingPage(visit, page) };
  const { state, number: rev } = await revisionFor(visit, page);
  const text = textAt(state, rev);
  if (text.length > limits.page) throw tooLarge;
  const history = state.history.upTo({ page, revision: rev });
  return { state: { history, text }, rev, note: revisionNote(visit, state, rev, action) };
}
