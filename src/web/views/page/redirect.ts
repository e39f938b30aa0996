// A MoinMoin page whose "#redirect" leads to another page of this wiki.
import type { PageHistory } from '../../../history/page-history.js';
import { type PageName, pageOrNothing } from '../../../protocol/page-name.js';
import { longestHead } from '../../../text/syntax.js';
import { type Content, html, Html } from '../../html.js';
import { Authors, authorsOf } from '../../markup/authors.js';
import { Links } from '../../markup/links.js';
import { surroundingsOf } from '../../page-text.js';
import type { Visit } from '../../visit.js';

const instruction = /^\ufeff?(?:#[^\n]*\n)*?#redirect[ \t]([^\n]+)/i;

/** `location` is absent where the visitor is to stay. One who came by a redirect does, so there is no loop. */
export function redirectOf(
  visit: Visit,
  page: PageName,
  text: Buffer,
  history: PageHistory,
): { note?: Content; location?: string } {
  const { catalogue, viewer, query, href } = visit;
  const [head = '', given] = instruction.exec(text.toString('utf8', 0, longestHead)) ?? [];
  const typed = given?.trim();
  if (!typed || visit.syntaxOf(text) !== 'moin') return {};
  const links = new Links(surroundingsOf(visit, page, text), '', new Authors());
  const link = { target: typed, notation: 'wiki' } as const;
  const [target, markup] = [links.resolve(link), links.link(link)];
  const note = html`<p class="note">This page leads to ${markup ? new Html(markup) : typed}.</p>`;
  if (target?.kind !== 'page' || query.has('from') || query.get('redirect') === 'no') return { note };
  // It would hide what others have mailed, which the right to add to a page does not allow.
  if (authorsOf({ history, text }).hasOthersBeside(head.split('\n').length - 1)) return { note };
  const next = catalogue.resolve(target.page, viewer);
  return { note, location: next && next !== page ? href(next, { from: page }) + target.fragment : undefined };
}

/** The way back to the page that has led here. */
export function arrivalNote({ query, catalogue, viewer, href }: Visit): Content {
  const from = pageOrNothing(query.get('from') ?? '');
  return (
    from &&
    catalogue.resolve(from, viewer) === from &&
    html`<p class="hint">Redirected from <a href="${href(from, { redirect: 'no' })}">${from}</a></p>`
  );
}
