// libmime brings tables of charsets and file types that take longer to load than a message takes to open,
// and most mail needs none of them.
import { createRequire } from 'node:module';
import type Libmime from 'libmime';
import type Charsets from 'libmime/lib/charset';

const require = createRequire(import.meta.url);

export function libmime(): typeof Libmime {
  return require('libmime') as typeof Libmime;
}

export function charsets(): typeof Charsets {
  return require('libmime/lib/charset') as typeof Charsets;
}

export interface Structured {
  /** In lower case. */
  value: string;
  params: Record<string, string | undefined>;
}

const plainParameter = /; *([a-z][a-z-]*)=(?:([\w.+-]+)|"([\w.+/=:-]+)")/gi;
const plainHeader = new RegExp(`^([\\w.+/-]+)(?:${plainParameter.source})*$`, 'i');

/** The plainest form of a header with parameters; undefined for any other. The tests hold it against libmime. */
export function parsePlainHeader(header: string): Structured | undefined {
  const value = header.length < 1000 ? plainHeader.exec(header)?.[1] : undefined;
  if (value === undefined) return undefined;
  const params: Structured['params'] = {};
  for (const [, name = '', bare, quoted] of header.matchAll(plainParameter)) {
    if (name.toLowerCase() in params) return undefined;
    params[name.toLowerCase()] = bare ?? quoted;
  }
  return { value: value.toLowerCase(), params };
}

export function parseStructured(header: string | undefined): Structured {
  const plain = header ? parsePlainHeader(header) : { value: '', params: {} };
  if (plain) return plain;
  const { value, params } = libmime().parseHeaderValue(header ?? '', { stripComments: true });
  return { value: value.trim().toLowerCase(), params };
}
