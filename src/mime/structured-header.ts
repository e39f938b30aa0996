// Headers with parameters, such as Content-Type.
import { libmime } from './libraries.js';

export interface Structured {
  /** In lower case. */
  value: string;
  params: Readonly<Record<string, string | undefined>>;
}

const plainHeader = /^([\w.+/-]+)(?:; *[a-z][a-z-]*=(?:[\w.+-]+|"[\w.+/=:-]+"))*$/i;

/** The plainest form of a header with parameters; undefined for any other. The tests hold it against libmime. */
export function parsePlainHeader(header: string): Structured | undefined {
  const value = header.length < 1000 ? plainHeader.exec(header)?.[1] : undefined;
  if (value === undefined) return undefined;
  const params: Record<string, string> = {};
  // No value has a semicolon.
  for (const parameter of header.split(';').slice(1)) {
    const equals = parameter.indexOf('=');
    const name = parameter.slice(0, equals).trimStart().toLowerCase();
    if (name in params) return undefined;
    params[name] = parameter.endsWith('"') ? parameter.slice(equals + 2, -1) : parameter.slice(equals + 1);
  }
  return { value: value.toLowerCase(), params };
}

export function parseStructured(header: string | undefined): Structured {
  const plain = header ? parsePlainHeader(header) : { value: '', params: {} };
  if (plain) return plain;
  const { value, params } = libmime().parseHeaderValue(header ?? '', { stripComments: true });
  return { value: value.trim().toLowerCase(), params };
}
