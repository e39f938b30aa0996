import type { IncomingMessage } from 'node:http';
import { Refusal } from '../answers.js';
import { limits } from '../limits.js';

const mostBytes = 4096;

export async function readSignInForm(request: IncomingMessage): Promise<{ address: string; page?: string }> {
  let body = '';
  const timer = setTimeout(() => request.socket.destroy(), limits.time);
  request.once('close', () => clearTimeout(timer));
  for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>)
    if ((body += chunk.toString('latin1')).length > mostBytes) break;
  clearTimeout(timer);
  const form = new URLSearchParams(body);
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
    .slice(0, 64);
  return (isLocal && forwarded) || remoteAddress;
}
