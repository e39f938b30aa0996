// The kinds of response, each with the headers that keep senders' bytes from being run or guessed at.
import { digest } from '../disk/digest.js';
import { percentEncoded } from '../protocol/page-url.js';
import type { Html } from './html.js';

export type HeaderFields = Record<string, string>;

/** It passes between threads, and so is plain data. */
export interface WebResponse {
  status: number;
  headers: HeaderFields;
  body?: Uint8Array;
  /** A file to stream in place of a body. */
  file?: string;
  /** Whether only the visitor who asked may have it. */
  isPrivate?: boolean;
  /** If the response may be used again: for how long, while these files keep these stamps. */
  keep?: { time: number; stamps: [string, string][] };
  /** What the administrator should know. */
  notice?: string;
}

const page = 'text/html; charset=utf-8';
export const drawing = 'image/svg+xml';

const filePolicy = "default-src 'none'; frame-ancestors 'none'; sandbox";
const policies: Partial<Record<string, string>> = {
  [page]:
    "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
  // An SVG picture needs its own styles, and the pictures and fonts that it holds. It runs and loads nothing.
  [drawing]: `${filePolicy}; style-src 'unsafe-inline'; img-src data:; font-src data:`,
};

function headersFor(type: string): HeaderFields {
  return {
    'content-type': type,
    'content-security-policy': policies[type] ?? filePolicy,
    'x-content-type-options': 'nosniff',
    'referrer-policy': 'same-origin',
    'cross-origin-resource-policy': 'same-origin',
  };
}

export const etagOf = (data: Uint8Array | string): string => `"${digest(data).slice(0, 32)}"`;

export function dataResponse(type: string, data: Uint8Array | string, more: HeaderFields = {}): WebResponse {
  // Not a Buffer, which may be a view of a pool that would cross the threads with it.
  const body = typeof data === 'string' ? new TextEncoder().encode(data) : new Uint8Array(data);
  return { status: 200, headers: { ...headersFor(type), etag: etagOf(body), ...more }, body };
}

/** `wait` is in milliseconds. */
export function htmlResponse({ source }: Html, status = 200, wait = 5000): WebResponse {
  const more =
    status === 429 || status === 503 ? { 'retry-after': String(Math.ceil(wait / 1000)) } : undefined;
  return { ...dataResponse(page, source, more), status };
}

export function fileResponse(type: string, file: string, more: HeaderFields = {}): WebResponse {
  return { status: 200, headers: { ...headersFor(type), ...more }, file };
}

export function redirect(status: 301 | 302 | 303, location: string, more: HeaderFields = {}): WebResponse {
  return { ...dataResponse('text/plain; charset=utf-8', `${location}\n`, { location, ...more }), status };
}

export const download = 'application/octet-stream';

/** RFC 6266. The name is a sender's, so only plain characters stand in the header unencoded. */
export function savedAs(name: string, disposition: 'attachment' | 'inline' = 'attachment'): HeaderFields {
  const plain = name.replace(/[^\w.-]/g, '_');
  const encoded = percentEncoded(name.replace(/[\p{C}/\\]/gu, '_'));
  return { 'content-disposition': `${disposition}; filename="${plain}"; filename*=UTF-8''${encoded}` };
}

/** A request that gets a page with a sentence in place of what it asked for. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    readonly title: string,
    sentence: string,
  ) {
    super(sentence);
  }
}

export function notFound(
  sentence = 'There is nothing at this address, or it is only for users who have signed in.',
): Refusal {
  return new Refusal(404, 'Not found', sentence);
}

export const broken = new Refusal(
  503,
  'This cannot be shown now',
  'Something on the server needs mending. The administrator finds the cause in its log.',
);
