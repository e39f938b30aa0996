// A mail as far as its provider's signature covers it. Opening mail and checking a proof both go by this.
import { digest } from '../../disk/digest.js';
import { Rejection } from '../../errors/reasons.js';
import { lowerAscii } from '../../mime/address-syntax.js';
import { asciiAddress } from '../../mime/addresses.js';
import { concat, toCrlf } from '../../mime/bytes.js';
import { Entity } from '../../mime/entity.js';
import { parseDate } from '../../mime/fields.js';
import type { Limits } from '../../mime/limits.js';
import type { CopyMarks } from '../scheme.js';
import { labelsFor, requirePartsFit } from './labels.js';
import { bodyHash, exactField, relaxedBody, relaxedField, type Signature, weak } from './signature.js';
import { withBlankLines, withoutEnd } from './spaces.js';

const address = '[^\\s"<>()[\\]@,;:\\\\]+@[^\\s"<>()[\\]@,;:\\\\]+';
const comment = '\\([^()"<>\\\\]*\\)';
/** Only forms that every parser reads alike, or the provider may have checked another address than we see. */
const oneMailbox = new RegExp(
  `^(?:(?:"(?:[^"\\\\]|\\\\.)*"|${comment}|[^"<>()@,;:\\\\])*<(${address})>|(${address}))(?: ?${comment})?$`,
);

/** The address in the lowest From, as the users' dictionary would have it. */
export function senderOf(mail: Entity): string | undefined {
  const from = mail.headers('from').at(-1) ?? '';
  const [, inBrackets, bare] = oneMailbox.exec(from.length < 1000 ? from : '') ?? [];
  const found = inBrackets ?? bare;
  return found && lowerAscii(asciiAddress(found));
}

export interface Body {
  exact: Buffer;
  relaxed: Buffer;
  relaxedHash: string;
}

export function bodyOf(mail: Entity): Body {
  const exact = toCrlf(withoutEnd(mail.body, false));
  const relaxed = relaxedBody(exact);
  return { exact, relaxed, relaxedHash: bodyHash(relaxed, true) };
}

export function coversBody({ tags, isRelaxed }: Signature, { exact, relaxedHash }: Body): boolean {
  return tags.get('bh') === (isRelaxed.body ? relaxedHash : bodyHash(exact, false));
}

/** A signature covers the lowest of these, and mail programs show the highest (RFC 6376 section 8.15). */
export function requireSingleHeaders(mail: Entity): void {
  for (const name of ['From', 'Subject', 'Content-Type', 'Content-Transfer-Encoding'])
    if (mail.headers(name.toLowerCase()).length > 1)
      throw new Rejection('malformed', `The mail has a second ${name} header.`, 'Send it again with one.');
}

const microsoftsMark = 'x-ms-exchange-senderadcheck';

export interface SignedMail {
  /** The signed headers, the labels that the body bears out, and the body. */
  content: Entity;
  /** The same with the signature, and with the headers as they came. The body follows it in a proof. */
  provingHead: Buffer;
  signedAt: number;
  marks: CopyMarks;
  lacksRecipients: boolean;
}

/** For a signature that holds. */
export function signedMail(mail: Entity, body: Body, signature: Signature, limits: Limits): SignedMail {
  const { field, names, covered, isRelaxed } = signature;
  const valueOf = (name: string): string | undefined => covered.find((one) => one.name === name)?.value;
  if (valueOf('from') === undefined) throw weak('does not cover From');
  if (valueOf('date') === undefined && mail.header('date') !== undefined) throw weak('does not cover Date');
  const lacksRecipients = !names.has('to') && !names.has('cc');
  // Microsoft signs them for nobody, so the site looks for itself in the text. Mail that an account has sent has the value 1.
  const isMicrosofts = names.has(microsoftsMark) && (valueOf(microsoftsMark) ?? '1') === '1';
  if (lacksRecipients && !isMicrosofts) throw weak('covers neither To nor Cc');
  const signedAt = parseDate(valueOf('date') ?? '');
  if (signedAt === undefined) throw new Rejection('missing-date', 'The mail has no Date that can be read.');

  const text = isRelaxed.body ? withBlankLines(withoutEnd(body.exact, true)) : body.exact;
  const labels = labelsFor(mail, text, withoutEnd(body.relaxed, false), names);
  const lines = (all: string[]): Buffer => Buffer.from(all.map((line) => `${line}\r\n`).join(''), 'latin1');
  // With any Content-Type, every reader takes these lines for headers.
  const type = names.has('content-type') && !valueOf('content-type') ? 'Content-Type: text/plain\r\n' : '';
  const head = concat(lines(covered.map(relaxedField)), type, labels, '\r\n');
  const content = Entity.parse(concat(head, text, text.length > 0 ? '\r\n' : ''), limits);
  if (content.isMultipart && !names.has('content-type')) requirePartsFit(content);

  const isCovered = new Set(covered);
  const inOrder = [field, ...mail.fields.filter((one) => isCovered.has(one))];
  const telling = covered.filter(({ name }) => /^(?:message-id|subject|to|cc|update-.*)$/.test(name));
  const hashes = telling.map((one) => [one.name, digest(relaxedField(one)).slice(0, 12)] as const);
  return {
    content,
    provingHead: concat(lines(inOrder.map(exactField)), labels, '\r\n'),
    signedAt,
    // Of several fields with one name, every signature covers the first.
    marks: { body: body.relaxedHash, headers: Object.fromEntries(hashes.reverse()) },
    lacksRecipients,
  };
}
