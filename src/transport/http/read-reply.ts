// Reading an HTTP answer, which may come from a site, from MoinMessage, or from any web server at all.
import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { orUndefined } from '../../errors/failures.js';
import { fetchTypes } from '../../protocol/fetch.js';
import type { Reply } from './reply.js';

const mostResponseBytes = 512 * 2 ** 20;
const mostTextBytes = 64 * 1024;
const mostQuoted = 500;

const acceptances = ['applied', 'duplicate', 'deferred'];

/** Servers give these types to whatever a script prints without naming one, so the body must decide. */
const defaultTypes = ['', 'text/plain', 'text/html', 'application/octet-stream'];

/** RFC 9110 section 10.2.3. A date is measured by the server's own clock, where it tells that. */
function waitIn({ 'retry-after': value = '', date = '' }: IncomingHttpHeaders): number | undefined {
  if (/^\d+$/.test(value)) return Math.min(Number(value) * 1000, Number.MAX_SAFE_INTEGER);
  // The asctime form names no zone, and Date.parse would take it for local time.
  const timeOf = (text: string): number =>
    /\d\d:\d\d:\d\d/.test(text) ? Date.parse(text.replace(/(?: GMT)?$/, ' GMT')) : NaN;
  const wait = timeOf(value) - (timeOf(date) || Date.now());
  return Number.isNaN(wait) ? undefined : Math.max(wait, 0);
}

function fieldsIn(text: string): Pick<Reply, 'status' | 'reason' | 'detail' | 'checkpoint'> | undefined {
  const said = orUndefined(() => JSON.parse(text) as Record<string, unknown> | null);
  if (said === undefined || said === null) return undefined;
  const quoted = (value: unknown): string | undefined =>
    typeof value === 'string' ? value.slice(0, mostQuoted) : undefined;
  return {
    status: quoted(said.status),
    reason: quoted(said.reason),
    detail: quoted(said.detail),
    ...(typeof said.checkpoint === 'string' && { checkpoint: said.checkpoint }),
  };
}

/** Words may hold an <address@example.org>, so a tag counts only at their start or if they are labelled as HTML. */
function isMarkup(type: string, text: string): boolean {
  const tag = /<(?:[!?]|\/?[a-z][a-z\d]*[\s/>])/i.exec(text);
  return tag !== null && (tag.index === 0 || type === 'text/html' || /<\/(?:html|body)>/i.test(text));
}

function meaningOf(code: number, type: string, text: string): Omit<Reply, 'code'> {
  if (text === '') return {};
  const fields = fieldsIn(text);
  if (fields && (code >= 300 || acceptances.includes(fields.status ?? ''))) return fields;
  if (isMarkup(type, text)) return { foreign: type.includes('xml') ? `${type} data` : 'a web page' };
  if (!defaultTypes.includes(type) || fields?.status !== undefined || /[^\P{Cc}\s]/u.test(text))
    return { foreign: `${type.slice(0, 60) || 'unknown'} data` };
  // MoinMessage explains a refusal in a line of plain text.
  return code >= 400 ? { detail: text.split(/[\r\n]/, 1)[0]?.slice(0, mostQuoted) } : {};
}

export async function readReply(incoming: IncomingMessage): Promise<Reply> {
  const { statusCode: code = 0, headers } = incoming;
  const type = (headers['content-type'] ?? '').replace(/;.*/s, '').trim().toLowerCase();
  const isResponse = code === 200 && type === fetchTypes.response;
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of incoming as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > mostResponseBytes) throw new Error('its answer has no end');
    if (size > mostTextBytes && !isResponse) break;
  }
  const body = Buffer.concat(chunks);
  if (isResponse) return { code, status: 'answered', response: body };
  return {
    code,
    ...meaningOf(code, type, body.toString().trim()),
    wait: waitIn(headers),
    location: headers.location?.slice(0, mostQuoted),
  };
}
