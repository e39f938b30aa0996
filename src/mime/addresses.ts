import { domainToASCII, domainToUnicode } from 'node:url';
import addressparser from 'nodemailer/lib/addressparser';
import { libmime } from './libraries.js';

export interface Mailbox {
  name: string;
  address: string;
}

export function parseMailboxes(header: string | undefined): Mailbox[] {
  return header ? addressparser(header, { flatten: true }) : [];
}

/** The addresses in these headers. A bare word, such as a recipient's name, counts as an address. */
export function addressesIn(headers: readonly string[] = []): string[] {
  return headers
    .flatMap(parseMailboxes)
    .map((mailbox) => mailbox.address || mailbox.name)
    .filter(Boolean);
}

/** With an international domain in punycode, which every mail system takes. */
export function asciiAddress(address: string): string {
  const at = address.lastIndexOf('@') + 1;
  const domain = address.slice(at);
  return at > 0 && /[^ -~]/.test(domain) ? address.slice(0, at) + (domainToASCII(domain) || domain) : address;
}

/** The address in lower case: as it is, and with an international domain in punycode and in Unicode. */
export function spellingsOf(address: string): string[] {
  const ascii = asciiAddress(address).toLowerCase();
  const unicode = ascii.replace(
    /(?<=@)[^@]*$/,
    (domain) => (domain.includes('xn--') && domainToUnicode(domain)) || domain,
  );
  return [...new Set([address.toLowerCase(), ascii, unicode])];
}

export function formatMailbox({ name, address }: Mailbox): string {
  if (!name) return address;
  let shown = name;
  if (/[^ -~]/.test(name)) shown = libmime().encodeWord(name, 'Q', 52);
  else if (/[^\w !#$%&'*+/=?^`{|}~-]/.test(name)) shown = `"${name.replace(/["\\]/g, '\\$&')}"`;
  return address ? `${shown} <${address}>` : shown;
}

/** An address list as someone typed it, in a form that may stand in a header. */
export function encodeAddressList(list: string): string {
  return /[^ -~]/.test(list) ? parseMailboxes(list).map(formatMailbox).join(', ') : list;
}

/** Splits `wiki+Name@host` into `wiki@host`, in lower case, and `Name`. */
export function splitSubaddress(address: string): { base: string; detail?: string } {
  const at = address.includes('@') ? address.lastIndexOf('@') : address.length;
  const local = address
    .slice(0, at)
    .replace(/^"(.*)"$/s, (_, quoted: string) => quoted.replace(/\\(.)/gs, '$1'));
  const plus = local.indexOf('+');
  const base = ((plus < 0 ? local : local.slice(0, plus)) + address.slice(at)).toLowerCase();
  return { base, detail: plus < 0 ? undefined : local.slice(plus + 1) || undefined };
}
