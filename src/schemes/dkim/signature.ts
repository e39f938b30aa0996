// A DKIM-Signature field (RFC 6376), and the bytes that it covers. This is our own because it must be exact: a library
// that takes more than space and tab for white space passes mail whose signed headers were changed.
import { createHash, type KeyObject, verify } from 'node:crypto';
import { Rejection } from '../../errors/reasons.js';
import { isHostName } from '../../mime/address-syntax.js';
import { CR, LF, toCrlf } from '../../mime/bytes.js';
import type { Field } from '../../mime/entity.js';

export type Tags = ReadonlyMap<string, string>;

export interface Signature {
  field: Field;
  tags: Tags;
  domain: string;
  /** Where its key is in DNS. */
  keyName: string;
  /** The names in `h=`. One that the mail lacks is signed as absent. */
  names: ReadonlySet<string>;
  /** The fields that it covers, in the order of signing. */
  covered: Field[];
  isRelaxed: { head: boolean; body: boolean };
}

/** Section 3.2. No value that we use may hold white space, so it is dropped. Empty if the list is not valid. */
export function tagsIn(list: string): Tags {
  const specs = list.replace(/[ \t\r\n]+/g, '').replace(/;$/, '');
  const pairs = specs.split(';').map((spec) => /^([a-z]\w*)=(.*)$/i.exec(spec));
  const tags = new Map(pairs.flatMap((pair) => (pair ? [[pair[1] as string, pair[2] as string]] : [])));
  return tags.size === pairs.length ? tags : new Map();
}

export const listIn = (value: string | undefined): string[] | undefined => value?.toLowerCase().split(':');

/** The domain that claims to have made a signature. */
export function domainOf({ value }: Field): string | undefined {
  const domain = tagsIn(value).get('d')?.toLowerCase() ?? '';
  return isHostName(domain) ? domain : undefined;
}

export function weak(cause: string): Rejection {
  const remedy = 'Ask whoever runs that mail system to change this, or sign with a key of your own.';
  return new Rejection('weak-signature', `The provider's signature ${cause}.`, remedy);
}

/** Section 6.1.1. `fields` are those of the whole mail. */
export function readSignature(field: Field, fields: readonly Field[]): Signature {
  const [tags, domain = ''] = [tagsIn(field.value), domainOf(field)];
  const keyName = `${tags.get('s')?.toLowerCase() ?? ''}._domainkey.${domain}`;
  const [head, body = 'simple', ...more] = (tags.get('c') ?? 'simple').toLowerCase().split('/');
  const signedFor = tags.get('i')?.toLowerCase().split('@').at(-1) ?? domain;
  const isSound =
    tags.get('v') === '1' &&
    ['a', 'b', 'bh', 'h'].every((name) => tags.get(name)) &&
    /^\d{1,12}$/.test(tags.get('x') ?? '0') &&
    isHostName(keyName) &&
    `.${signedFor}`.endsWith(`.${domain}`) &&
    more.length === 0 &&
    [head, body].every((form) => form === 'simple' || form === 'relaxed');
  if (!isSound)
    throw new Rejection('bad-signature', "The provider's signature cannot be read.", 'Send the mail again.');
  if (tags.has('l')) throw weak('has a length limit (l=), behind which anyone can add text');
  if (!/^(?:rsa|ed25519)-sha256$/i.test(tags.get('a') ?? '')) throw weak('does not use SHA-256');

  // Section 5.4.2: each name takes the lowest field that is left.
  const left = new Map<string, Field[]>();
  for (const other of fields)
    if (other !== field && !left.get(other.name)?.push(other)) left.set(other.name, [other]);
  const names = listIn(tags.get('h')) ?? [];
  const covered = names.flatMap((name) => left.get(name)?.pop() ?? []);
  const isRelaxed = { head: head === 'relaxed', body: body === 'relaxed' };
  return { field, tags, domain, keyName, names: new Set(names), covered, isRelaxed };
}

/** As it stands, a character for each byte, and without its last line end. */
export const exactField = ({ raw }: Field): string => toCrlf(raw).toString('latin1').replace(/\r\n$/, '');

/** Section 3.4.2. */
export function relaxedField(field: Field): string {
  const text = exactField(field).replaceAll('\r\n', '');
  const value = text.slice(text.indexOf(':') + 1).replace(/[ \t]+/g, ' ');
  return `${field.name}:${value.replace(/^ | $/g, '')}`;
}

/** Section 3.4.4, for a body with CRLF line ends. The blank lines at its end are left to `bodyHash`. */
export function relaxedBody(body: Buffer): Buffer {
  const result = Buffer.allocUnsafe(body.length);
  let [length, owesSpace] = [0, false];
  for (let at = 0; at < body.length; at++) {
    const byte = body[at] as number;
    const isSpace = byte === 0x20 || byte === 0x09;
    if (!isSpace && owesSpace && !(byte === CR && body[at + 1] === LF)) result[length++] = 0x20;
    if (!isSpace) result[length++] = byte;
    owesSpace = isSpace;
  }
  return result.subarray(0, length);
}

/** Sections 3.4.3 and 3.4.4: a body ends in one line end, unless it is relaxed and empty. */
export function bodyHash(body: Buffer, isRelaxed: boolean): string {
  let end = body.length;
  while (body[end - 1] === LF && body[end - 2] === CR) end -= 2;
  const hash = createHash('sha256').update(body.subarray(0, end));
  return hash.update(isRelaxed && end === 0 ? '' : '\r\n').digest('base64');
}

/** Section 3.7. Ed25519 signs the hash of the headers (RFC 8463 section 3). */
export function coversHeaders({ field, tags, covered, isRelaxed }: Signature, key: KeyObject): boolean {
  if (tags.get('a')?.toLowerCase() !== `${key.asymmetricKeyType ?? ''}-sha256`) return false;
  const canonical = isRelaxed.head ? relaxedField : exactField;
  const own = canonical(field).replace(/((?:^[^:]*:|;)[ \t\r\n]*b[ \t\r\n]*=)[^;]*/, '$1');
  const data = Buffer.from([...covered.map(canonical), own].join('\r\n'), 'latin1');
  const value = Buffer.from(tags.get('b') ?? '', 'base64');
  return key.asymmetricKeyType === 'rsa'
    ? verify('sha256', data, key, value)
    : verify(null, createHash('sha256').update(data).digest(), key, value);
}
