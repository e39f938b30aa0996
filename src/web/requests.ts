// What the thread that has the connections passes to those that read the site. It is all plain data.

export const sessionCookie = 'moinspool_session';

export interface WebRequest {
  method: 'GET' | 'HEAD' | 'POST';
  /** The path and query as they were sent, without the prefix of `web.url`. */
  target: string;
  /** The values of the session cookie. Several wikis on one host give several. */
  sessions: string[];
  now: number;
}

/** Someone has typed this address into the sign-in form. */
export interface LinkRequest {
  address: string;
  page?: string;
  view?: string;
  /** Where the server listens, for a site without `web.url`. A request's Host header is anyone's to choose. */
  origin: string;
  now: number;
}

export function queryOf(target: string): URLSearchParams {
  return new URLSearchParams(/\?(.*)/s.exec(target)?.[1]);
}

/** The path at which a proxy shows the site, such as `/wiki`. */
export function prefixOf(web: { url?: string } | undefined): string {
  return web?.url?.replace(/^\w+:\/\/[^/]*/, '') ?? '';
}

/** A path that lacks the prefix stays as it is, so that local clients need not know of the proxy. */
export function withoutPrefix(target: string, prefix: string): string {
  const rest = target.slice(prefix.length);
  if (prefix === '' || !target.startsWith(prefix) || !/^(?:$|[/?])/.test(rest)) return target;
  return rest.startsWith('/') ? rest : `/${rest}`;
}
