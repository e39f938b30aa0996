// Putting a response on its connection.
import fs from 'node:fs/promises';
import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { pipeline } from 'node:stream/promises';
import { stampFrom } from '../../disk/read.js';
import { etagOf, type WebResponse } from '../responses.js';
import { busy } from './job-queue.js';

const withWaiter = new WeakSet<Socket>();

/**
 * A response that is queued behind another on its connection never hears of that connection's end, and would
 * count as under way for ever. So one may wait for its turn before anything is done, and more are refused.
 */
export async function turnOf(response: ServerResponse): Promise<void> {
  const { socket } = response.req;
  if (response.socket) return;
  if (withWaiter.has(socket) || socket.destroyed) throw busy;
  withWaiter.add(socket);
  const hasTurn = await new Promise<boolean>((resolve) => {
    const end = (): void => resolve(false);
    socket.once('close', end);
    response.once('socket', () => {
      socket.off('close', end);
      resolve(true);
    });
  });
  withWaiter.delete(socket);
  if (!hasTurn) throw busy;
}

/** Gives whether a body is to follow. */
function sendHead(response: ServerResponse, result: WebResponse, length: number): boolean {
  const { status, headers, isPrivate } = result;
  const held = response.req.headers['if-none-match'];
  // RFC 9110 section 13.1.2. A proxy that compresses makes the tag a weak one.
  const isUnchanged = status === 200 && headers.etag && (held === '*' || held?.includes(headers.etag));
  // Even a public response is asked for again each time, since its page may have become private.
  const shared = status === 200 ? 'no-cache' : 'no-store';
  response.writeHead(isUnchanged ? 304 : status, {
    'cache-control': isPrivate ? 'private, no-store' : shared,
    vary: 'Cookie',
    'content-length': length,
    ...headers,
  });
  return !isUnchanged && response.req.method !== 'HEAD';
}

export function sendBody(response: ServerResponse, result: WebResponse): void {
  response.end(sendHead(response, result, result.body?.length ?? 0) ? result.body : undefined);
}

/** In pieces, as the client takes them. */
export async function sendFile(response: ServerResponse, result: WebResponse, file: string): Promise<void> {
  const handle = await fs.open(file);
  try {
    const stat = await handle.stat();
    const { size } = stat;
    const headers = { ...result.headers, etag: etagOf(stampFrom(stat)) };
    if (!sendHead(response, { ...result, headers }, size) || size === 0) response.end();
    else
      await pipeline(handle.createReadStream({ end: size - 1, autoClose: false }), response).catch(() =>
        response.destroy(),
      );
  } finally {
    await handle.close();
  }
}
