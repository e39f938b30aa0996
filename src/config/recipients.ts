import { InputError } from '../errors/failures.js';
import { spellingsOf, splitSubaddress } from '../mime/addresses.js';
import { type PageName, parsePageName } from '../protocol/page-name.js';
import type { Value } from './dictionary.js';
import { fingerprintRule, parseFingerprint, settingName } from './names.js';
import { splitWords } from './permissions.js';

export type Recipient =
  | { type: 'page'; page: PageName; fingerprint?: string }
  | { type: 'none'; fingerprint: string }
  | { type: 'url' | 'relay' | 'mail'; location: string; fingerprint: string };

const forms =
  'Write "page NAME", "url URL FINGERPRINT", "relay NAME FINGERPRINT", "mail ADDRESS FINGERPRINT" or "none FINGERPRINT".';

export function parseUrl(value: Value): string {
  const url = typeof value === 'string' && URL.canParse(value) ? new URL(value) : undefined;
  if (url && /^https?:$/.test(url.protocol) && !url.username && !url.password) return url.href;
  throw new InputError(
    'This is not a usable URL. Write one such as https://wiki.example.org/Inbox, without a login.',
  );
}

/** Such an address can be neither an option of sendmail nor a second address or header. */
export function isPlainAddress(text: string): boolean {
  return /^(?!-)[^\p{C}\s@<>(),;:"\\[\]|]+@[\p{L}\p{N}][\p{L}\p{N}.-]*$/u.test(text) && !text.startsWith('/');
}

/** The map forms are `{type: url, location: …, fingerprint: …}` and `{url: …, fingerprint: …}`. */
function wordsOf(value: Value): Value[] {
  if (typeof value === 'string') return splitWords(value);
  if (Array.isArray(value)) return value;
  const { type, location, fingerprint, ...rest } = Object.fromEntries(
    Object.entries(value).map(([key, inner]) => [settingName(key), inner]),
  ) as Partial<Record<string, Value>>;
  const named = Object.entries(rest);
  if (named.length + (location === undefined ? 0 : 1) > 1)
    throw new InputError(`The recipient has an unknown key. ${forms}`);
  const [kind = type, place = location] = named[0] ?? [];
  if (type !== undefined && kind !== type && kind !== 'address' && kind !== 'name')
    throw new InputError(forms);
  return [type ?? kind, place, fingerprint].filter((word) => word !== undefined);
}

function fingerprintIn(words: string[]): string {
  const fingerprint = parseFingerprint(words.join(''));
  if (fingerprint) return fingerprint;
  throw new InputError(`The recipient lacks a fingerprint to encrypt to. ${fingerprintRule}`);
}

export function parseRecipient(value: Value): Recipient {
  const words = wordsOf(value);
  if (!words.every((word) => typeof word === 'string')) throw new InputError(forms);
  const [first = '', location = '', ...rest] = words;
  const type = first.toLowerCase();
  const alone = parseFingerprint(words.join(''));
  if (alone) return { type: 'none', fingerprint: alone };
  if (type === 'none') return { type, fingerprint: fingerprintIn(words.slice(1)) };
  if (type === 'page') {
    const fingerprint = parseFingerprint(rest.join(''));
    return { type, page: parsePageName(fingerprint ? location : words.slice(1).join(' ')), fingerprint };
  }
  if (type !== 'url' && type !== 'relay' && type !== 'mail')
    throw new InputError(`"${first}" is not a type of recipient. ${forms}`);
  if (type === 'mail' && !isPlainAddress(location))
    throw new InputError(`"${location}" is not a mail address. ${forms}`);
  return { type, location: type === 'url' ? parseUrl(location) : location, fingerprint: fingerprintIn(rest) };
}

/** The entry for a name or address from a To header, in any case and with any subaddress. */
export function findRecipient(
  address: string,
  recipients: Map<string, Recipient> | undefined,
): { name: string; recipient: Recipient } | undefined {
  for (const name of [address.normalize('NFC'), splitSubaddress(address).base].flatMap(spellingsOf)) {
    const recipient = recipients?.get(name);
    if (recipient) return { name, recipient };
  }
  return undefined;
}
