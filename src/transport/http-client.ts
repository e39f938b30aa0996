import http from 'node:http';
import https from 'node:https';
import { codeOf, LocalFault, messageOf } from '../errors/failures.js';
import { fetchTypes } from '../protocol/fetch.js';
import type { Reply } from './sender-reply.js';

/** Longer than a server waits for its commit before it answers 202. */
const idleTimeout = 90_000;
const totalTimeout = 30 * 60_000;
const mostResponseBytes = 512 * 2 ** 20;
const mostTextBytes = 64 * 1024;

/** Above this, the server is asked first. Else its early refusal could be lost in a reset connection. */
const askFirstAbove = 256 * 1024;

/** No connection came about, so the peer has certainly not seen the message. */
export class Unreachable extends LocalFault {}

function parseReply(code: number, body: Buffer): Reply {
  try {
    const said = JSON.parse(body.toString()) as Record<string, unknown>;
    const text = (value: unknown): string | undefined =>
      typeof value === 'string' ? value.slice(0, 500) : undefined;
    return { code, status: text(said.status), reason: text(said.reason), detail: text(said.detail) };
  } catch {
    return { code };
  }
}

async function readReply(incoming: http.IncomingMessage): Promise<Reply> {
  const code = incoming.statusCode ?? 0;
  const isResponse = code === 200 && incoming.headers['content-type']?.startsWith(fetchTypes.response);
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of incoming as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > mostResponseBytes) throw new Error('its answer has no end');
    if (size > mostTextBytes && !isResponse) break;
  }
  return isResponse
    ? { code, status: 'answered', response: Buffer.concat(chunks) }
    : parseReply(code, Buffer.concat(chunks));
}

/** PUTs a message. Redirects are not followed. Throws a LocalFault if no whole answer came. */
export async function put(url: string, message: Uint8Array, signal?: AbortSignal): Promise<Reply> {
  const asksFirst = message.length > askFirstAbove;
  const request = (url.startsWith('https:') ? https : http).request(url, {
    method: 'PUT',
    headers: {
      'content-type': 'message/rfc822',
      'content-length': message.length,
      ...(asksFirst && { expect: '100-continue' }),
    },
    // A kept connection that the peer has closed meanwhile would fail the next message.
    agent: false,
    timeout: idleTimeout,
    signal,
  });
  const send = (): void => {
    if (!request.writableEnded && !request.destroyed) request.end(message);
  };
  const giveUp = (): unknown => request.destroy(new Error('it timed out'));
  // RFC 9110 section 10.1.1: a server need not answer the question.
  const timers = [setTimeout(send, asksFirst ? 1000 : 0), setTimeout(giveUp, totalTimeout)];
  try {
    return await readReply(
      await new Promise<http.IncomingMessage>((resolve, reject) => {
        request.on('response', resolve).on('error', reject).on('continue', send).on('timeout', giveUp);
      }),
    );
  } catch (error) {
    const Fault = ['ECONNREFUSED', 'ENOTFOUND', 'EAI_AGAIN'].includes(codeOf(error) ?? '')
      ? Unreachable
      : LocalFault;
    throw new Fault(
      `${url} gave no answer (${messageOf(error) || (codeOf(error) ?? '')}). Check the URL, or try again later.`,
    );
  } finally {
    timers.forEach(clearTimeout);
    request.destroy();
  }
}
