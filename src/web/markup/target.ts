// What the target of a link means.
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
export type Notation = 'wiki' | 'url';

/** The host is bounded since Punycode takes quadratic time. */
const external = /^(?:(?:https?|ftp):\/\/[^/\\?#\s]{1,300}(?:[/?#]|$)|(?:mailto|tel):[^/])/i;
const neverPage = /^(?:[/\\]{2}|\/\\|(?:javascript|vbscript|data|file|blob):|[a-z][a-z\d+.-]*:\/\/)/i;

function decoded(text: string, notation: Notation): string {
  if (notation === 'wiki') return text;
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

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
  try {
    return name === undefined ? undefined : parseTypedPageName(name).page;
  } catch (error) {
    if (error instanceof Rejection) return undefined;
    throw error;
  }
}

export function targetOf(typed: string, notation: Notation, from: PageName): Target | undefined {
  const text = typed.trim().replace(/^(?=www\.)/i, 'https://');
  if (external.test(text))
    return URL.canParse(text) ? { kind: 'external', href: new URL(text).href } : undefined;
  if (text.startsWith('attachment:'))
    return { kind: 'attachment', name: decoded(text.slice('attachment:'.length), notation) };
  // A last "#" belongs to the name, as in "C#".
  const [, path = '', section] = /^([^#]*)#(.+)$/s.exec(text) ?? ['', text];
  const fragment = section === undefined ? '' : `#${slugOf(decoded(section, notation))}`;
  if (path === '') return fragment === '' ? undefined : { kind: 'section', fragment };
  const name = decoded(path, notation);
  // No valid name is this long, and normalizing a long run of accents takes quadratic time.
  if (name.length > 1000 || neverPage.test(name)) return undefined;
  const page = pageNamed(wholeName(name, notation, from));
  return page && { kind: 'page', page, fragment, mayBeAddress: /^[a-z][a-z\d+.-]*:\S/i.test(name) };
}

const markdownFile = /^([^#]+)\.md(#.*)?$/is;

/** Whether what it means may depend on the page that it stands on. */
export function isRelative(typed: string, notation: Notation): boolean {
  return /^\s*(?:\/|\.\.?(?:[/#]|\s*$))/.test(typed) || (notation === 'url' && markdownFile.test(typed));
}

/** `Tools.md` or `../Beds/North.md`, found from the folder that the page's file lies in. */
export function targetAsFile(typed: string, notation: Notation, from: PageName): Target | undefined {
  const [, path, fragment = ''] = (notation === 'url' && markdownFile.exec(typed.trim())) || [];
  if (path === undefined || external.test(path)) return undefined;
  return targetOf(
    (path.startsWith('/') ? path : `../${path.replace(/^\.\//, '')}`) + fragment,
    notation,
    from,
  );
}

/** The file that a target may name: what follows "attachment:", or a path that ends in an extension. */
export function pathOf(typed: string, notation: Notation): string | undefined {
  const text = typed.trim();
  if (text.startsWith('attachment:')) return decoded(text.slice('attachment:'.length), notation);
  const path = decoded(text.replace(/[?#].*/s, ''), notation);
  return /^(?:[a-z][a-z\d+.-]*:|\/\/|www\.)/i.test(path) || !/\.\w{1,10}$/.test(path) ? undefined : path;
}
