// Reading the sign-in form, and limiting how often it is used.
import type { IncomingMessage } from 'node:http';
import type { WebSettings } from '../../config/settings.js';
import type { LinkRequest } from '../requests.js';
import { Refusal } from '../responses.js';
import { limits } from '../limits.js';
import { isIPv6 } from 'node:net';
import { asciiAddress } from '../../mime/addresses.js';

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

export async function readSignInForm(request: IncomingMessage): Promise<Omit<LinkRequest, 'origin' | 'now'>> {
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
      'Go back, and type your own address, such as name@example.org.',
    );
  return { address, page: form.get('page') ?? undefined, view: form.get('view') ?? undefined };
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

const minute = 60_000;

const rules = [
  { of: 'address', most: 3, within: 15 * minute },
  // Not for the address alone, or a stranger could lock its owner out long after the last link has expired.
  { of: 'both', most: 20, within: 24 * 60 * minute },
  { of: 'client', most: 10, within: 15 * minute },
  // This also bounds what is remembered.
  { of: 'all', most: 30, within: minute },
] as const;

/** Whoever has one IPv6 address has its whole /64. */
function networkOf(client: string): string {
  if (!isIPv6(client) || client.includes('.')) return client;
  const [head = [], tail = []] = client.split('::').map((half) => half.split(':').filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  return groups
    .slice(0, 4)
    .map((group) => parseInt(group, 16))
    .join();
}

/** It never learns whether an address is a user's, so its refusals cannot tell. */
export class Throttle {
  private uses: (Record<(typeof rules)[number]['of'], string> & { time: number })[] = [];

  /** Counts a use and gives 0, or gives the milliseconds until one is allowed. */
  admit(address: string, client: string, now: number): number {
    const [name, network] = [asciiAddress(address).toLowerCase(), networkOf(client)];
    const use = { address: name, client: network, both: `${network} ${name}`, all: '', time: now };
    const waits = rules.map(({ of, most, within }) => {
      const oldest = this.uses.filter((earlier) => earlier[of] === use[of]).at(-most);
      return oldest ? oldest.time + within - now : 0;
    });
    const wait = Math.max(0, ...waits);
    if (wait === 0) this.uses = [...this.uses.filter(({ time }) => now - time < rules[1].within), use];
    return wait;
  }
}
