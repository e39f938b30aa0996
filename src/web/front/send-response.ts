// Putting a response on its connection.
import fs from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { pipeline } from 'node:stream/promises';
import { stampFrom } from '../../disk/read.js';
import { etagOf, type HeaderFields, type WebResponse } from '../responses.js';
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

/** From the first byte up to the one after the last. */
type Span = [start: number, end: number];

/**
 * RFC 9110 section 14. It lets a server ignore a Range, as this does with one that is faulty or has several spans.
 * A span that starts at the end cannot be satisfied.
 */
function spanAskedFor({ method, headers }: IncomingMessage, length: number, etag?: string): Span | undefined {
  const [, first, last = ''] = /^bytes=(?=-?\d)(\d*)-(\d*)$/i.exec(headers.range ?? '') ?? [];
  // No Last-Modified is sent, so a date in If-Range never matches.
  if (first === undefined || method !== 'GET' || length === 0 || (headers['if-range'] ?? etag) !== etag)
    return undefined;
  if (first === '') return [Math.max(0, length - Number(last)), length];
  const [start, end] = [Number(first), last === '' ? Infinity : Number(last) + 1];
  return start < end ? [Math.min(start, length), Math.min(end, length)] : undefined;
}

/** Gives the bytes that are to follow, if any. */
function sendHead(response: ServerResponse, result: WebResponse, length: number): Span | undefined {
  const [{ status, headers, isPrivate, file }, { req: request }] = [result, response];
  const { etag } = headers;
  const { 'if-none-match': held, 'if-match': needed = '*' } = request.headers;
  const isDownload = status === 200 && (file ?? headers['content-disposition']) !== undefined;
  const send = (code: number, [start, end]: Span, more?: HeaderFields): Span | undefined => {
    // Even a public response is asked for again each time, since its page may have become private.
    const shared = status === 200 && code < 400 ? 'no-cache' : 'no-store';
    response.writeHead(code, {
      'cache-control': isPrivate ? 'private, no-store' : shared,
      vary: 'Cookie',
      'content-length': end - start,
      ...(isDownload && { 'accept-ranges': 'bytes' }),
      ...headers,
      ...more,
    });
    return code !== 304 && request.method !== 'HEAD' && start < end ? [start, end] : undefined;
  };
  // Firefox resumes a download with If-Match, in place of If-Range.
  if (isDownload && !needed.split(',').some((tag) => ['*', etag].includes(tag.trim())))
    return send(412, [0, 0]);
  // RFC 9110 section 13.1.2. A proxy that compresses makes the tag a weak one.
  if (status === 200 && etag && (held === '*' || held?.includes(etag))) return send(304, [0, length]);
  const span = isDownload ? spanAskedFor(request, length, etag) : undefined;
  if (!span) return send(status, [0, length]);
  return span[0] === length
    ? send(416, span, { 'content-range': `bytes */${length}` })
    : send(206, span, { 'content-range': `bytes ${span[0]}-${span[1] - 1}/${length}` });
}

export function sendBody(response: ServerResponse, result: WebResponse): void {
  const span = sendHead(response, result, result.body?.length ?? 0);
  response.end(span && result.body?.subarray(...span));
}

/** In pieces, as the client takes them. */
export async function sendFile(response: ServerResponse, result: WebResponse, file: string): Promise<void> {
  const handle = await fs.open(file);
  try {
    const stat = await handle.stat();
    const headers = { ...result.headers, etag: etagOf(stampFrom(stat)) };
    const span = sendHead(response, { ...result, headers }, stat.size);
    const stream = span && handle.createReadStream({ start: span[0], end: span[1] - 1, autoClose: false });
    if (stream) await pipeline(stream, response).catch(() => response.destroy());
    else response.end();
  } finally {
    await handle.close();
  }
}
