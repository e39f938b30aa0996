import { buildMultipart } from '../mime/build.js';
import { concat, toCrlf } from '../mime/bytes.js';
import { decodeBody } from '../mime/decode.js';
import { Entity } from '../mime/entity.js';

export const fetchTypes = {
  request: 'text/x-moinmessage-fetch',
  response: 'text/x-moinmessage-fetch-response',
  result: 'text/x-moinmessage-fetch-result',
};

export interface FetchCommand {
  word: 'STAT' | 'RETR' | 'DELE';
  /** How many messages, from the oldest on. */
  count: number;
}

export interface FetchResult {
  word: string;
  ok: boolean;
  /** The count, or the cause of the error. */
  text: string;
  messages: Buffer[];
}

export function failedResult(word: string, text: string): FetchResult {
  return { word, ok: false, text, messages: [] };
}

/** The command on a line, or the result that says what is wrong with it. */
export function parseFetchCommand(line: string): FetchCommand | FetchResult {
  const [first = '', count, extra] = line.trim().split(/\s+/, 3);
  const word = first.toUpperCase();
  if (word !== 'STAT' && word !== 'RETR' && word !== 'DELE') {
    // The word goes into a header of the response.
    return failedResult(
      /^[\w-]{1,20}$/.test(word) ? word : 'UNKNOWN',
      'The command is not known. Use STAT, RETR or DELE.',
    );
  }
  if (count === undefined) return { word, count: Infinity };
  if (word === 'STAT') return failedResult(word, 'STAT takes no argument.');
  if (extra !== undefined || !/^\d+$/.test(count))
    return failedResult(word, `${word} takes one count of messages, or none for all.`);
  return { word, count: Number(count) };
}

/** The entity that the site signs. */
export function buildFetchResults(head: string, results: readonly FetchResult[]): Buffer {
  const parts = results.flatMap(({ word, ok, text, messages }) => {
    const result = concat(
      `Content-Type: ${fetchTypes.result}; charset=utf-8\r\n`,
      `Request-Type: ${word}\r\nRequest-Status: ${ok ? 'OK' : 'ERR'}\r\n\r\n${text}`,
    );
    return messages.length > 0
      ? [result, buildMultipart('', 'multipart/mixed', messages.map(toCrlf))]
      : [result];
  });
  return buildMultipart(head, 'multipart/mixed', parts);
}

/** The response file around the signed and encrypted message. */
export function buildFetchResponse(head: string, sealed: Buffer): Buffer {
  return concat(head, `MIME-Version: 1.0\r\nContent-Type: ${fetchTypes.response}\r\n\r\n`, sealed);
}

/** The message inside a response file; any other message as it is. */
export function unwrapFetchResponse(message: Buffer): Buffer {
  const entity = Entity.parseMessage(message);
  return entity.type === fetchTypes.response ? decodeBody(entity) : message;
}

/** The reverse of `buildFetchResults`. */
export function readFetchResults(entity: Entity): FetchResult[] {
  const results: FetchResult[] = [];
  for (const part of entity.parts) {
    const [word = '', status] = [part.header('request-type'), part.header('request-status')];
    if (part.type === fetchTypes.result)
      results.push({ word, ok: status === 'OK', text: decodeBody(part).toString().trim(), messages: [] });
    else for (const message of part.rawParts) results.at(-1)?.messages.push(message);
  }
  return results;
}
