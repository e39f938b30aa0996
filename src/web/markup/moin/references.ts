// MoinMoin's [[links]] and {{pictures}}: their options, other wikis, and the files of other pages.
import type { PageName } from '../../../protocol/page-name.js';
import { escape } from '../../html.js';
import { unshown } from '../elements.js';
import { Links, type Wiki } from '../links.js';
import type { Context } from './context.js';

/** The setting `web.wikis` adds to these. */
const knownWikis = {
  WikiPedia: 'https://en.wikipedia.org/wiki/',
  Wikipedia: 'https://en.wikipedia.org/wiki/',
  MoinMoin: 'https://moinmo.in/',
  MeatBall: 'http://meatballwiki.org/wiki/',
  RFC: 'https://www.rfc-editor.org/rfc/rfc',
  DebianBug: 'https://bugs.debian.org/',
};

/** Undefined unless the site knows the wiki in `Wiki:Page`. */
export function linkToWiki(typed: string, links: Links, label = ''): string | undefined {
  const [, name = '', page = ''] = /^(\w+):(.*)$/.exec(typed) ?? [];
  const address: unknown = links.surroundings.wikis?.[name] ?? Reflect.get(knownWikis, name);
  if (name !== 'Self' && typeof address !== 'string') return undefined;
  const [start, end = ''] = typeof address === 'string' ? address.split('$PAGE') : [''];
  return links.link({
    target: `${start}${page}${end}`,
    notation: 'wiki',
    label: label || escape(page || name),
  });
}

export function pageMeantBy(typed: string, links: Links): PageName | undefined {
  const target = links.resolve({ target: typed, notation: 'wiki' });
  return target?.kind === 'page' ? target.page : undefined;
}

export function linksToFilesOf(page: PageName, links: Links, wiki: Wiki): Links {
  const linkTo = (name: PageName) => links.surroundings.linkTo(name);
  return new Links({ page, linkTo, attachment: (name) => wiki.file(page, name) }, '', links.authors);
}

/** Tries `attachment:Other/file` as a file of that page too. */
function withFiles(
  target: string,
  { links, wiki }: Context,
  write: (links: Links, target: string) => string | undefined,
): string | undefined {
  const [, path, name] = /^attachment:(.+)\/([^/]+)$/.exec(target.slice(0, 1000)) ?? [];
  const page = wiki && path && pageMeantBy(path, links);
  const other =
    page && name && wiki.file(page, name) && write(linksToFilesOf(page, links, wiki), `attachment:${name}`);
  return other || write(links, target);
}

/** What is left of a link to a missing file, to an unknown wiki, or by a scheme that we do not link to. */
function unlinked(target: string, label: string): string | undefined {
  const [, file] = /^(?:attachment|drawing):(.+)/.exec(target) ?? [];
  if (file)
    return `<span class="missing" title="There is no file ${escape(file)}">${label || escape(file)}</span>`;
  if (/^[a-z]+:\/\//.test(target)) return label ? `${label} (${escape(target)})` : escape(target);
  if (!/^[A-Z]\w+:/.test(target)) return undefined;
  return label ? `<span title="${escape(target)}">${label}</span>` : escape(target);
}

/** The label may be a picture, which has bars of its own. */
function partsOf(bracketed: string): { target: string; label: string; options: string } {
  const [target = '', ...rest] = bracketed.slice(2, -2).split('|');
  const options =
    rest.length > 1 && /^(?:[^}]*=[^}]*)?$/.test(rest.at(-1)?.slice(0, 300) ?? '') ? rest.pop() : '';
  return { target: target.trim(), label: rest.join('|').trim(), options: options ?? '' };
}

/** The value of `name=value`, with or without quotation marks. */
export function optionIn(options: string, name: string): string | undefined {
  const [, double, single, bare] =
    new RegExp(String.raw`\b${name} ?= ?(?:"([^"]*)"|'([^']*)'|([^\s,]+))`).exec(options) ?? [];
  return double ?? single ?? bare;
}

export function pictureMarkup(typed: string, context: Context, isInLink = false): string | undefined {
  const { target, label, options } = partsOf(typed);
  // MoinMoin would show that page in a frame. Other text between braces is common, and stays.
  if (!/^\w+:/.test(target)) {
    const page = !isInLink && pageMeantBy(target, context.links);
    if (!page || !context.links.surroundings.linkTo(page).exists) return undefined;
  }
  const title = options && optionIn(options, 'title');
  const markup = withFiles(target, context, (links, file) =>
    links.embed({ target: file, notation: 'wiki', title }, label, isInLink),
  );
  if (!options) return markup ?? unlinked(target, escape(label));
  const sizes = ['width', 'height'].map((name) => {
    const size = /^[1-9]\d{1,3}(?:%|(?=px$|$))/.exec(optionIn(options, name) ?? '')?.[0];
    return size ? ` ${name}="${size}"` : '';
  });
  const side = ['left', 'right'].find((name) => name === optionIn(options, 'align'));
  const sized = markup?.replace('<img', `<img${sizes.join('')}${side ? ` class="float-${side}"` : ''}`);
  return (sized ?? unlinked(target, escape(label)))?.concat(unshown(options));
}

export function linkMarkup(typed: string, context: Context): string | undefined {
  const { target, label: words, options } = partsOf(typed);
  const label = (/^\{\{[^{}]+\}\}$/.test(words) && pictureMarkup(words, context, true)) || escape(words);
  const title = options && optionIn(options, 'title');
  const markup =
    withFiles(target, context, (links, file) =>
      links.link({ target: file, notation: 'wiki', label, title }),
    ) ??
    linkToWiki(target, context.links, label) ??
    unlinked(target, label);
  return options ? markup?.concat(unshown(options)) : markup;
}
