import { Rejection } from '../errors/reasons.js';
import { type PageName, parsePageName } from './page-name.js';

/** Where `serve` listens by default. */
export const defaultUrl = 'http://127.0.0.1:8025';

export type Query = Record<string, string | number | undefined>;

/** Also the marks that mail programs would take for the end of a link, or that RFC 8187 forbids in a header. */
export function percentEncoded(text: string): string {
  const escape = (mark: string): string => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`;
  return encodeURIComponent(text).replace(/[!'()*]|\.$/g, escape);
}

/** The address of a page, or without one of the site itself. `base` is a URL or a path, with no slash at its end. */
export function urlOf(base: string, page?: PageName, query: Query = {}): string {
  // The bare /health has another meaning.
  const all: Query = page === 'health' ? { ...query, action: query.action ?? 'show' } : query;
  const pairs = Object.entries(all).flatMap(([name, value]) =>
    value === undefined ? [] : `${percentEncoded(name)}=${percentEncoded(String(value))}`,
  );
  return `${base}/${page?.split('/').map(percentEncoded).join('/') ?? ''}${pairs.length > 0 ? '?' : ''}${pairs.join('&')}`;
}

/** The link to a page in a mail from the site, on lines of its own. */
export function mailedLink({ url }: { url?: string }, page: PageName, query?: Query): string {
  return url === undefined
    ? `${urlOf(defaultUrl, page, query)}\nThat link is for the computer that runs the wiki. For others, the administrator must set web.url.`
    : urlOf(url, page, query);
}

/** RFC 6068. */
export function mailto(address: string, subject?: string, body?: string): string {
  const fields = Object.entries({ subject, body }).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}=${encodeURIComponent(value.replaceAll('\n', '\r\n'))}`,
  );
  return `mailto:${encodeURIComponent(address).replace('%40', '@')}${fields.length > 0 ? '?' : ''}${fields.join('&')}`;
}

/** The path is read as it was sent: a URL parser would resolve `..` into another page's name. */
export function pageInPath(target: string): PageName | undefined {
  const path = target.replace(/\?.*/s, '').slice(1);
  if (path === '') return undefined;
  try {
    return parsePageName(decodeURIComponent(Buffer.from(path, 'latin1').toString()));
  } catch (error) {
    throw error instanceof URIError
      ? new Rejection('bad-page-name', 'The path has a broken percent escape.')
      : error;
  }
}

/** The page at a recipient's URL. One that ends in a slash is that of a whole site, which may lie under a path. */
export function pageAtUrl(url: string): PageName | undefined {
  const { pathname } = new URL(url);
  return pathname.endsWith('/') ? undefined : pageInPath(pathname);
}
