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

/** The head that the body lacks, if its Content-Type came as a header of the request. */
function missingHead(request: IncomingMessage, start: Buffer): Buffer {
  const { 'content-type': type = '', date } = request.headers;
  const { fields } = readHead(start.subarray(mboxLineLength(start)), sniffedBytes);
  const isBare = /^multipart\//i.test(type) && !fields.some(({ name }) => name === 'content-type');
  return Buffer.from(
    isBare ? `${date ? rawField('Date', date) : ''}${rawField('Content-Type', type)}\r\n` : '',
  );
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

function withHead(request: IncomingMessage, start: Buffer[]): Buffer[] {
  const bytes = Buffer.concat(start);
  return [missingHead(request, bytes), bytes];
}
