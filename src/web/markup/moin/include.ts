// The macros that show other pages or their names.
import { createRequire } from 'node:module';
import type * as Re2 from 're2js';
import { unless } from '../../../errors/failures.js';
import type { PageName } from '../../../protocol/page-name.js';
import { headingsOf, mostLines } from '../../../text/sections.js';
import { escape } from '../../html.js';
import type { Wiki } from '../links.js';
import type { Context } from './context.js';
import { optionIn, pageMeantBy } from './references.js';

type Finder = (text: string) => [start: number, end: number] | undefined;

/** In steps: of parsing one character of a pattern, of compiling one instruction, of starting a search, and of writing a page's name. */
const costs = { character: 5000, instruction: 500, search: 100, name: 1000 };

/** The pattern is a sender's, and JavaScript's own engine could take for ever. One that is not valid stands for itself. */
function finderOf(pattern: string, wiki: Wiki): Finder {
  if (pattern.length > 200 || !wiki.allows(pattern.length * costs.character)) return () => undefined;
  const { RE2JS, RE2JSException } = createRequire(import.meta.url)('re2js') as typeof Re2;
  const compiled =
    unless(RE2JSException, () => RE2JS.compile(pattern, RE2JS.MULTILINE)) ??
    RE2JS.compile(RE2JS.quote(pattern));
  const size = compiled.programSize();
  wiki.allows(size * costs.instruction);
  return (text) => {
    const matcher = wiki.allows(costs.search + text.length * size) && compiled.matcher(text);
    return matcher && matcher.find() ? [matcher.start(), matcher.end()] : undefined;
  };
}

/** On an imported page, a pattern means the names that the pages had in the old wiki. */
function pagesMatching(pattern: string, { links }: Context, wiki: Wiki): PageName[] {
  const [find, root] = [finderOf(pattern, wiki), links.surroundings.root?.()];
  const start = root ? `${root}/` : '';
  const pages = wiki.pages();
  return (wiki.allows(pages.length * 10) ? pages : []).filter(
    (page) => page.startsWith(start) && find(page.slice(start.length)) && wiki.allows(costs.name),
  );
}

function linkTo(page: PageName, { links }: Context, label: string = page): string {
  const { href } = links.surroundings.linkTo(page);
  return `<a href="${escape(href)}">${escape(label)}</a>`;
}

export const listOf = (items: readonly string[]): string =>
  `<div><ul>${items.map((item) => `<li dir="auto">${item}</li>`).join('')}</ul></div>`;

export function pageList(term: string, context: Context, wiki: Wiki): string {
  const [, mark, words = ''] = /^(?:t(?:itle)?:)?(re(?:gex)?:)?(?:case:)?"?(.*?)"?$/.exec(term) ?? [];
  const pages = pagesMatching(mark ? words : `(?i)\\Q${words}`, context, wiki);
  return listOf(pages.map((page) => linkTo(page, context)));
}

/** Blank lines stand for what is left out above, so that the others keep their numbers. */
function partOf(text: string, from: Finder | undefined, to: Finder | undefined): string {
  const start = from?.(text)?.[1] ?? 0;
  const rest = text.slice(start);
  return text.slice(0, start).replace(/[^\n]+/g, '') + rest.slice(0, to?.(rest)?.[0]);
}

function pagesIn(name: string, options: string, context: Context, wiki: Wiki): PageName[] {
  const page = name.startsWith('^') ? undefined : pageMeantBy(name, context.links);
  const pages = name.startsWith('^') ? pagesMatching(name, context, wiki) : page ? [page] : [];
  if (optionIn(options, 'sort') === 'descending') pages.reverse();
  const [items, skipped] = ['items', 'skipitems'].map(
    (count) => Number(optionIn(options, count)) || undefined,
  );
  return pages.slice(0, items).slice(skipped);
}

/** `Include(Page, "Heading", level, from="…", to="…", sort=…, items=…, skipitems=…, titlesonly, editlink)`. */
export function included(args: string, context: Context): string {
  const { wiki, links, outline } = context;
  const [, typed = '', quote, heading, level = '1', options = ''] =
    /^([^,]*)(?:, *(?:(["'])(.*?)\2)? *(?:, *([1-6])\b)?)?(.*)$/s.exec(args) ?? [];
  const name = typed.trim();
  const note = (
    link = name.startsWith('^') ? undefined : links.link({ target: name, notation: 'wiki' }),
  ): string => `<span class="macro">Includes ${link ?? escape(name)}</span> `;
  if (!wiki) return note();
  const [from, to] = ['from', 'to'].map((end) => {
    const pattern = optionIn(options, end);
    return pattern ? finderOf(pattern, wiki) : undefined;
  });
  const parts = pagesIn(name, options, context, wiki).map((page) => {
    const other = wiki.open(page);
    const part = other ? partOf(other.text, from, to) : '';
    if (!other || !wiki.allows(0)) return note(name.startsWith('^') ? linkTo(page, context) : undefined);
    if (/, *titlesonly\b/.test(options))
      return listOf(
        headingsOf(Buffer.from(part.trimStart().slice(0, mostLines)), 'plain').map(({ title }) =>
          linkTo(page, context, title),
        ),
      );
    const title = (quote && outline.heading(Number(level), linkTo(page, context, heading || page))) ?? '';
    return `<div class="included">${title}${other.markupOf(part, outline)}<p class="origin">From ${linkTo(page, context)}</p></div>`;
  });
  return parts.length > 0 ? parts.join('') : note();
}
