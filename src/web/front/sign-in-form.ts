import type { IncomingMessage } from 'node:http';
import type { WebSettings } from '../../config/web-settings.js';
import { Refusal } from '../responses.js';
import { limits } from '../limits.js';

const mostBytes = 4096;

/**
 * Another site's form could sign a visitor in under its own name. Browsers send Sec-Fetch-Site only over TLS and to
 * loopback, and Origin everywhere. A request with neither comes from no browser.
 */
export function requireOwnForm({ headers }: IncomingMessage, { url }: WebSettings): void {
  const { 'sec-fetch-site': from, origin, host = '' } = headers;
  const own = [undefined, `http://${host}`, `https://${host}`, url && new URL(url).origin];
  if (from === undefined ? !own.includes(origin) : from !== 'same-origin' && from !== 'none')
    throw new Refusal(
      403,
      'This form came from another site',
      'Nothing was done. Open the wiki or your sign-in link, and use the button there.',
    );
}

export async function readSignInForm(request: IncomingMessage): Promise<{ address: string; page?: string }> {
  let body = '';
  const timer = setTimeout(() => request.socket.destroy(), limits.time);
  request.once('close', () => clearTimeout(timer));
  for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>)
    if ((body += chunk.toString('latin1')).length > mostBytes) break;
  clearTimeout(timer);
  const form = new URLSearchParams(Buffer.from(body, 'latin1').toString());
  const typed = form.get('address') ?? '';
  const address = (/<([^<>]*)>\s*$/.exec(typed)?.[1] ?? typed).trim();
  if (body.length > mostBytes || address.length > 254 || !/^[^\s@]+@[^\s@]+$/.test(address))
    throw new Refusal(
      400,
      'That is no mail address',
      'Go back, and type the address that is on your key, such as name@example.org.',
    );
  return { address, page: form.get('page') ?? undefined };
}

/** A proxy on this machine adds its own client to the end of X-Forwarded-For. From anywhere else, that is only a claim. */
export function clientOf({ socket: { remoteAddress = '' }, headers }: IncomingMessage): string {
  const isLocal = /^(?:(?:::ffff:)?127\.|::1$)/.test(remoteAddress);
  const forwarded = String(headers['x-forwarded-for'] ?? '')
    .split(',')
    .at(-1)
    ?.trim()
    .slice(0, 64)
    // Some proxies add the port, which differs from one connection to the next.
    .replace(/^\[(.*)\](?::\d+)?$|^([^:]*):\d+$/, '$1$2');
  return (isLocal && forwarded) || remoteAddress;
}
