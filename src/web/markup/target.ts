// What the target of a link means.
import { posix } from 'node:path';
import { unless } from '../../errors/failures.js';
import { Rejection } from '../../errors/reasons.js';
import { type PageName, parseTypedPageName } from '../../protocol/page-name.js';
import { slugOf } from '../../text/sections.js';

export type Target =
  | { kind: 'external'; href: string }
  | { kind: 'attachment'; name: string }
  | { kind: 'section'; fragment: string }
  /** `mayBeAddress`: a name such as "Talk:Plans" looks like an address with a scheme that we do not know. */
  | { kind: 'page'; page: PageName; fragment: string; mayBeAddress: boolean };

/** In `[[/Name]]` the slash means a child, as in MoinMoin. In `[label](/Name)` it means the root, and "%20" a space. */
type Notation = 'wiki' | 'url';

/** The host is bounded since Punycode takes quadratic time. */
const external = /^(?:(?:https?|ftp):\/\/[^/\\?#\s]{1,300}(?:[/?#]|$)|(?:mailto|tel):[^/])/i;
const neverPage = /^(?:[/\\]{2}|\/\\|(?:javascript|vbscript|data|file|blob):|[a-z][a-z\d+.-]*:\/\/)/i;

const decoded = (text: string, notation: Notation): string =>
  notation === 'wiki' ? text : (unless(URIError, () => decodeURIComponent(text)) ?? text);

function wholeName(path: string, notation: Notation, from: PageName): string | undefined {
  if (path.startsWith('/')) return notation === 'wiki' ? from + path : path.slice(1);
  if (path.startsWith('./')) return from + path.slice(1);
  const steps = /^(?:\.\.(?:\/|$))+/.exec(path)?.[0];
  if (steps === undefined) return path;
  const segments = from.split('/');
  const kept = segments.length - Math.ceil(steps.length / 3);
  if (kept < 0) return undefined;
  return [...segments.slice(0, kept), path.slice(steps.length)].filter(Boolean).join('/');
}

function pageNamed(name: string | undefined): PageName | undefined {
  // An exception is slow, and many meanings of a link are no names.
  return !name || /^\.\.\/|\/$/.test(name)
    ? undefined
    : unless(Rejection, () => parseTypedPageName(name).page);
}

const looksLikeAddress = (name: string): boolean => /^[a-z][a-z\d+.-]*:\S/i.test(name);

/** Undefined for what cannot lead to a page. */
function partsOfTarget(typed: string, notation: Notation): { name: string; fragment: string } | undefined {
  const text = typed.trim();
  if (text === '#' && notation === 'url') return { name: '', fragment: text };
  // A last "#" belongs to the name, as in "C#".
  const [, path = '', section] = /^([^#]*)#(.+)$/s.exec(text) ?? ['', text];
  const anchor = section && decoded(section, notation).replace(/^user-content-/, '');
  const name = decoded(path, notation);
  // No valid name is this long, and normalizing a long run of accents takes quadratic time.
  if (name.length > 1000 || neverPage.test(name)) return undefined;
  return { name, fragment: anchor === undefined ? '' : `#${slugOf(anchor)}` };
}

/** What a target means by itself, whichever pages there are. */
export function targetOf(typed: string, notation: Notation, from: PageName): Target | undefined {
  const text = typed.trim().replace(/^(?=www\.)/i, 'https://');
  if (external.test(text))
    return URL.canParse(text) ? { kind: 'external', href: new URL(text).href } : undefined;
  if (text.startsWith('attachment:'))
    return { kind: 'attachment', name: decoded(text.slice('attachment:'.length), notation) };
  const { name = '', fragment = '' } = partsOfTarget(text, notation) ?? {};
  if (name === '') return fragment === '' ? undefined : { kind: 'section', fragment };
  const page = pageNamed(wholeName(name, notation, from));
  return page && { kind: 'page', page, fragment, mayBeAddress: looksLikeAddress(name) };
}

/** Where a page's links start from. */
export interface Origin {
  page: PageName;
  /** For an imported page: the page below which its wiki was put, or '' for none. */
  root?(): string | undefined;
  /** Those that the page had before a rename, newest first. */
  formerNames?(): readonly PageName[];
}

export interface PageLink {
  target: string;
  notation: Notation;
  /** The label of `[[target|label]]`, which in a forge's wiki is the target. */
  swapped?: string;
}

export type Meaning = Target & {
  kind: 'page';
  /** It means the only page whose name ends so. */
  isEnding?: boolean;
  isSwapped?: boolean;
};

export const pageFile = /\.(?:md|markdown|mdown|mkd|html?)$/i;

/** The pages that the file or folder at a path may have become. */
function pagesAt(path: string): string[] {
  const bare = path.replace(/(?:^|\/)\.?$/, '');
  const within = (folder: string): string[] => ['README', 'index'].map((name) => posix.join(folder, name));
  if (/(?:^|\/)index\.html?$/i.test(path)) return pagesAt(`${posix.dirname(path)}/`);
  if (pageFile.test(path)) return [path.replace(pageFile, '')];
  return bare === path ? [path, ...within(path)] : [...within(bare), bare];
}

/** A forge's wiki keeps the page "Page Name" in the file Page-Name. */
const spellingsOf = (name: string): string[] => [name.replace(pageFile, ''), name.replaceAll(' ', '-')];

/**
 * The pages that a link may mean. It leads to the first that exists. Of a page that was not imported, the meanings that
 * links have always had come first, so that a new kind of meaning takes no link from its page.
 */
export function* meaningsOf(link: PageLink, origin: Origin): Generator<Meaning> {
  const { target, notation, swapped } = link;
  const parts = partsOfTarget(target, notation);
  if (!parts?.name) return;
  const { name, fragment } = parts;
  const mayBeAddress = looksLikeAddress(name);
  const seen = new Set<string | undefined>();
  function* pages(names: (string | undefined)[], isEnding = false): Generator<Meaning> {
    for (const one of names) {
      const page = !seen.has(one) && pageNamed(one);
      seen.add(one);
      if (page) yield { kind: 'page', page, fragment, mayBeAddress, isEnding };
    }
  }
  const root = origin.root?.();
  const path = notation === 'url' ? decoded(target.trim().replace(/[?#].*/s, ''), notation) : name;
  const isRelative = /^(?:\/|\.\.?(?:\/|$))/.test(path);
  const asFile = (from: PageName): string[] => {
    if (notation === 'wiki' || path === '') return [];
    return pagesAt(posix.join(path.startsWith('/') ? `./${root ?? ''}` : posix.dirname(from), path));
  };
  const spelled = (whole: string | undefined): string[] => {
    if (whole === undefined) return [];
    return notation === 'wiki' ? [whole, ...spellingsOf(whole)] : pagesAt(whole);
  };
  const below = (rest: string): string[] => spelled(root ? `${root}/${rest}` : rest);
  const names = (): PageName[] => [origin.page, ...(origin.formerNames?.() ?? [])];

  if (root !== undefined) {
    for (const from of names().reverse()) yield* pages(asFile(from));
    if (!isRelative && path !== '') yield* pages(below(path));
  }
  const fromPage = (from: PageName) => [
    wholeName(name, notation, from),
    ...(/\.md$/i.test(name) ? asFile(from) : []),
  ];
  yield* pages(fromPage(origin.page));
  for (const from of names()) yield* pages(fromPage(from));
  for (const from of names()) yield* pages([...asFile(from), ...spelled(wholeName(path, notation, from))]);
  // Only the folder docs of "/docs/x.md" may have been imported.
  if (root !== undefined && path.startsWith('/'))
    yield* pages(below(path.replace(notation === 'url' ? /^\/(?:[^/]*\/)?/ : /^\//, '')));
  seen.clear();
  if (!isRelative && (notation === 'wiki' || !/[./]/.test(path)))
    yield* pages([path, ...spellingsOf(path)], true);
  if (swapped && !mayBeAddress)
    for (const meaning of meaningsOf({ target: swapped, notation }, origin))
      yield { ...meaning, isSwapped: true };
}

/** The file that a target may name: what follows "attachment:", or a path. In `[[Name]]` it needs an extension. */
export function pathOf(typed: string, notation: Notation): string | undefined {
  const text = typed.trim();
  if (text.startsWith('attachment:')) return decoded(text.slice('attachment:'.length), notation);
  const path = decoded(text.replace(/[?#].*/s, ''), notation);
  const isFile = notation === 'url' ? /[^/.]$/.test(path) : /\.\w{1,10}$/.test(path);
  return isFile && !/^(?:[a-z][a-z\d+.-]*:|\/\/|www\.)/i.test(path) ? path : undefined;
}
