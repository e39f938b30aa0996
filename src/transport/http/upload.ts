// An HTTP request as a message for the spool.
import type { IncomingMessage } from 'node:http';
import { overLimit, Rejection } from '../../errors/reasons.js';
import { mboxLineLength } from '../../mime/bytes.js';
import { readHead } from '../../mime/entity.js';
import { rawField } from '../../mime/fields.js';

export function requireWithin(size: number, limit: number): void {
  if (size > limit) throw overLimit('message_size', `more than ${limit} bytes`);
}

const sniffedBytes = 64 * 1024;

/** The start of the body, behind the head that it lacks if its Content-Type came as a header of the request. */
function* withHead(request: IncomingMessage, chunks: Buffer[]): Generator<Buffer> {
  const start = Buffer.concat(chunks);
  const { 'content-type': type = '', date } = request.headers;
  const { fields } = readHead(start.subarray(mboxLineLength(start)), sniffedBytes);
  if (/^multipart\//i.test(type) && !fields.some(({ name }) => name === 'content-type'))
    yield Buffer.from(`${date ? rawField('Date', date) : ''}${rawField('Content-Type', type)}\r\n`);
  yield start;
}

/** The whole message, checked against the size limit as it streams. */
export async function* messageIn(request: IncomingMessage, limit: number): AsyncGenerator<Buffer> {
  let start: Buffer[] | undefined = [];
  let size = 0;
  // The request must outlive a refusal, or no answer could be sent.
  for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    requireWithin((size += chunk.length), limit);
    if (!start) yield chunk;
    else if (start.push(chunk) && size >= sniffedBytes) {
      yield* withHead(request, start);
      start = undefined;
    }
  }
  if (size === 0) throw new Rejection('malformed', 'The request has no body.');
  if (start) yield* withHead(request, start);
}
