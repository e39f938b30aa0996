import { domainToASCII } from 'node:url';
import { orUndefined } from '../errors/failures.js';
import { isHostName, lowerAscii } from '../mime/address-syntax.js';

/** A whole fingerprint in upper case, from any case, with or without spaces, colons and `0x`; else undefined. */
export function parseFingerprint(text: string): string | undefined {
  const hex = text
    .replace(/[\s:]+/g, '')
    .replace(/^0x/i, '')
    .toUpperCase();
  return /^(?:[0-9A-F]{40}|[0-9A-F]{64})$/.test(hex) ? hex : undefined;
}

export const fingerprintRule =
  'Give the whole fingerprint of 40 or 64 hex digits, as "moinspool key list" shows it.';

/** In lower case and in punycode. */
export function parseDomain(text: string): string | undefined {
  const domain = /^[\p{L}\p{M}\p{N}._-]+$/u.test(text) ? domainToASCII(text) : '';
  return isHostName(domain) ? domain : undefined;
}

/** An address that a provider can vouch for, in lower case. */
export function parseVouchedAddress(text: string): string | undefined {
  const [, local, host = ''] = /^(?![-/])([^\p{C}\s@<>(),;:"\\[\]|]{1,64})@([^@]+)$/u.exec(text.trim()) ?? [];
  const domain = parseDomain(host);
  return local && domain && `${lowerAscii(local)}@${domain}`;
}

/** A key of users.yaml: a fingerprint, that of an SSH key, or an address that its provider vouches for. */
export function parseSigner(text: string): string | undefined {
  return (
    /^SHA256:[A-Za-z\d+/]{43}$/.exec(text.trim())?.[0] ?? parseVouchedAddress(text) ?? parseFingerprint(text)
  );
}

/** A long address is cut, so only a fingerprint's name is its alone. */
export function signerFileName(signer: string): string {
  return encodeURIComponent(signer.replace(/^SHA256:/, 'SHA256-'))
    .replace(/^\./, '%2E')
    .replace('%40', '@')
    .slice(0, 150);
}

/** A user's name is also the name of a file and of a page. */
export function isUserName(text: string): boolean {
  return text === text.trim() && /^(?!\.)[^\p{C}\p{Zl}\p{Zp}/\\]{1,50}$/u.test(text);
}

export const userNameRule =
  'A user name has 1 to 50 characters, no slash or control character, and no dot at its start.';

export function parseSmtpUrl(text: string): string | undefined {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const user = url && orUndefined(() => decodeURIComponent(url.username));
  return url && /^smtps?:$/.test(url.protocol) && url.hostname && !url.password && user !== undefined
    ? url.href
    : undefined;
}

export const smtpRule =
  'Write smtp://[USER@]HOST[:PORT], or smtps:// for TLS from the start. The password does not belong in it.';

/** The spelling of a setting's name that the code uses. */
export function settingName(key: string): string {
  return key.toLowerCase().replace(/[\s-]+/g, '_');
}
