import type { Field } from '../mime/entity.js';

/** The headers that make a stored message read well. */
export const readerHeaders = [
  'From',
  'To',
  'Cc',
  'Reply-To',
  'Date',
  'Subject',
  'Message-ID',
  'In-Reply-To',
  'References',
];

const kept = new Set([
  ...readerHeaders.map((name) => name.toLowerCase()),
  ...[
    'update-page',
    'update-action',
    'update-section',
    'delivered-to',
    'x-original-to',
    'relay-hops',
    'x-moinspool-host',
  ],
  ...['auto-submitted', 'return-path', 'precedence', 'x-auto-response-suppress', 'list-id'],
]);

/** The values of the headers that matter after opening, by lower-case name, in their order. */
export type Headers = Partial<Record<string, string[]>>;

export function headersOf(fields: readonly Field[]): Headers {
  const headers: Headers = {};
  for (const { name, value } of fields) if (kept.has(name)) (headers[name] ??= []).push(value);
  return headers;
}

/** Whether one of moinspool's own commands or functions made the message, as its Message-ID shows. */
export function hasOwnMessageId(headers: Headers): boolean {
  return headers['message-id']?.some((id) => /@moinspool\.invalid>/i.test(id)) ?? false;
}
