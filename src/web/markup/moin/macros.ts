// MoinMoin's <<Macros(arguments)>>. One that is not here, or cannot run where it stands, reads as a quiet note.
import { pathOfAttachment } from '../../../protocol/named-files.js';
import type { Query } from '../../../protocol/page-url.js';
import { escape } from '../../html.js';
import { unshown } from '../elements.js';
import { linkedPhrase } from '../running-text.js';
import { anchorsFor } from './anchors.js';
import type { Context } from './context.js';
import { included, listOf, pageList } from './include.js';
import { linkMarkup, linksToFilesOf, pageMeantBy } from './references.js';

type Macro = (args: string, context: Context) => string | undefined;

const unquoted = (args: string): string => args.replace(/^"(.*)"$/s, '$1');
const firstOf = (args: string): string => unquoted(args.replace(/,.*/s, '').trim());

const viewLink =
  (label: string, query: Query): Macro =>
  (_, { wiki }) =>
    wiki && `<a href="${escape(wiki.href(undefined, query))}">${escape(label)}</a>`;

/** A category is the pages that link to its page. */
const search: Macro = (args, context) => {
  const { wiki, links } = context;
  const [term, category] = [unquoted(args), /Category[\p{L}\p{N}]+/u.exec(args)?.[0]];
  const page = category ? pageMeantBy(category, links) : term === '' && links.surroundings.page;
  if (!page) return viewLink(`Search for ${term}`, { action: 'search', q: term })(args, context);
  return (
    wiki &&
    `<a href="${escape(wiki.href(page, { action: 'backlinks' }))}">Pages that link to ${escape(category ?? page)}</a>`
  );
};

/** Of seconds from 1970 or of an ISO 8601 time, which is in UTC unless it says otherwise. */
function timeOf(args: string): string | undefined {
  const typed = unquoted(args).replace(/(?<=T[\d:]{5,8})$/, 'Z');
  const time = new Date(
    /^\d{1,11}$/.test(typed) ? Number(typed) * 1000 : /^\d{4}-/.test(typed) ? typed : NaN,
  );
  return Number.isNaN(time.getTime())
    ? undefined
    : `${time.toISOString().slice(0, 16).replace('T', ' ')} UTC`;
}

const macros: Record<string, Macro> = {
  anchor: (args, { outline }) => anchorsFor(unquoted(args), outline),
  attachlist(args, { links, wiki }) {
    const page = firstOf(args) ? pageMeantBy(firstOf(args), links) : links.surroundings.page;
    if (!wiki || !page) return undefined;
    const files = linksToFilesOf(page, links, wiki);
    const linkTo = (name: string) =>
      files.link({ target: `attachment:${pathOfAttachment(name)}`, notation: 'wiki' });
    return listOf(wiki.fileNames(page).flatMap((name) => linkTo(name) ?? []));
  },
  date: (args) => timeOf(args)?.slice(0, 10),
  datetime: timeOf,
  embedobject: (args, context) =>
    linkMarkup(`[[attachment:${firstOf(args).replace(/^target=/, '')}]]`, context),
  fullsearch: search,
  fullsearchcached: search,
  gettext: (args) => escape(unquoted(args)),
  include: included,
  // An address that its owner has disguised stays so.
  mailto(args, { links }) {
    const [address, label] = [firstOf(args), /,(.*)/s.exec(args)?.[1]?.trim()];
    return label ? `${escape(label)} (${linkedPhrase(address, links)})` : linkedPhrase(address, links);
  },
  // Subpages are listed below every page, and its parents above it.
  navigation: () => '',
  pagelist: (args, context) => context.wiki && pageList(args, context, context.wiki),
  recentchanges: viewLink('Recent changes', { action: 'recent' }),
  tableofcontents(args, { outline }) {
    outline.wantedDepth ??= Number(/[1-5]/.exec(args)?.[0] ?? 5);
    return '';
  },
  titleindex: viewLink('All pages', { action: 'index' }),
};

export function macroMarkup(name: string, args: string, context: Context): string {
  const key = name.toLowerCase();
  if (key === 'br' && args === '') return '<br>';
  if (key === 'verbatim') return escape(unquoted(args));
  const markup = Object.hasOwn(macros, key) ? macros[key]?.(args.trim(), context) : undefined;
  const call = args === '' ? name : `${name}(${args})`;
  return markup === undefined
    ? `<span class="macro" title="A MoinMoin macro that is not run here">${escape(call)}</span>`
    : markup + unshown(`<<${call}>>`);
}
