import http from 'node:http';
import https from 'node:https';
import { codeOf, LocalFault, messageOf } from '../../errors/failures.js';
import { readReply } from './read-reply.js';
import { Unreachable } from '../send-failures.js';
import type { Reply } from './reply.js';
import { tlsRemedy } from '../tls-remedy.js';

/** Longer than a server waits for its commit before it answers 202. */
const idleTimeout = 90_000;
const totalTimeout = 30 * 60_000;

/** Above this, the server is asked first. Else its early refusal could be lost in a reset connection. */
const askFirstAbove = 256 * 1024;

/** `wasSent` tells whether the message had left when the answer came. */
async function exchange(
  url: string,
  message: Uint8Array,
  asksFirst: boolean,
  signal?: AbortSignal,
): Promise<{ reply: Reply; wasSent: boolean }> {
  const isTls = url.startsWith('https:');
  const request = (isTls ? https : http).request(url, {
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
  let Fault = Unreachable;
  request.on('socket', (socket) =>
    socket.once(isTls ? 'secureConnect' : 'connect', () => (Fault = LocalFault)),
  );
  const send = (): void => {
    if (!request.writableEnded && !request.destroyed) request.end(message);
  };
  const giveUp = (): unknown => request.destroy(new Error('it timed out'));
  const timers = [setTimeout(giveUp, totalTimeout)];
  // RFC 9110 section 10.1.1: a server need not answer the question.
  if (asksFirst) timers.push(setTimeout(send, 1000));
  else send();
  try {
    const incoming = await new Promise<http.IncomingMessage>((resolve, reject) => {
      request.on('response', resolve).on('error', reject).on('continue', send).on('timeout', giveUp);
      // After a 101, Node closes the connection and reports no error.
      request.on('close', () => reject(new Error('it closed the connection')));
    });
    const wasSent = request.writableEnded;
    return { reply: await readReply(incoming), wasSent };
  } catch (error) {
    const cause = messageOf(error).trim() || (codeOf(error) ?? '');
    throw new Fault(
      `${url} gave no answer (${cause}). ${tlsRemedy(error) ?? 'Check the URL, or try again later.'}`,
    );
  } finally {
    timers.forEach(clearTimeout);
    request.destroy();
  }
}

/** PUTs a message. Redirects are not followed. Throws a LocalFault if no whole answer came. */
export async function put(url: string, message: Uint8Array, signal?: AbortSignal): Promise<Reply> {
  if (message.length > askFirstAbove) {
    const { reply, wasSent } = await exchange(url, message, true, signal);
    // RFC 9110 section 10.1.1: a 417 refuses only the question. And a server cannot accept what it has not seen.
    if (reply.code !== 417 && (wasSent || reply.code >= 300)) return reply;
  }
  return (await exchange(url, message, false, signal)).reply;
}
