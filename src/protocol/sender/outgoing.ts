// The sender's side. Each function gives a whole message with LF line ends, which the next one takes.
import { InputError, UsageError } from '../../errors/failures.js';
import { encodeAddressList } from '../../mime/addresses.js';
import {
  buildMultipart,
  buildText,
  holdsBinary,
  joinFields,
  newMessageId,
  refolded,
  transportSafe,
} from '../../mime/build.js';
import { concat, mboxLineLength, toCrlf, toLf } from '../../mime/bytes.js';
import { readContent } from '../../mime/content.js';
import { decodeCharset, decodeWithHint, undecodedLine } from '../../mime/charset.js';
import { Entity, type Field } from '../../mime/entity.js';
import { formatDate, rawField, textField } from '../../mime/fields.js';
import { noLimits } from '../../mime/limits.js';
import type { Encrypt, Sign } from '../../schemes/openpgp/mail/seal.js';
import { signEntity, wrapEncrypted } from '../../schemes/openpgp/mail/pgp-mime.js';
import type { Decrypted } from '../../schemes/strip-layers.js';
import { attachmentPart } from './attachment-part.js';
import { fetchTypes } from '../fetch.js';
import { intentOf, isUpdate } from './intent.js';
import type { MessageOptions } from './message-options.js';
import { parsePageName } from '../page-name.js';

/**
 * Text that a script passes along must not choose a page, an action or a place. A blank line above it sees to
 * that, and no page shows that line. Only where the caller chooses nothing may the text name its page and action.
 */
function withoutOpeningLines(text: string, type: string, isSteered: boolean): string {
  // Tags and entities can spell such a line in endless ways.
  if (type.toLowerCase() === 'text/html') return isSteered ? `<br>${text}` : text;
  const opening = isSteered ? /^\uFEFF?Update-/i : /^\uFEFF?Update-Base/i;
  return opening.test(text) ? `\n${text}` : text;
}

/** An unsigned message: one update for one text, a collection for several. */
export function composeMessage(texts: readonly string[], options: MessageOptions): Buffer {
  const { page, from, to, subject, type = 'text/plain', date = new Date() } = options;
  const { cancel, attachments = [] } = options;
  const { action, fields, needsText } = intentOf(texts, options);
  if (texts.length === 0 && needsText) throw new UsageError('A message needs at least one text.');
  if (!/^text\/[\w.+-]+$/.test(type))
    throw new UsageError('The type must be a text type, such as text/markdown.');
  const head = [
    rawField('Date', formatDate(date.getTime())),
    rawField('Message-ID', newMessageId()),
    from ? rawField('From', encodeAddressList(from)) : '',
    to ? rawField('To', encodeAddressList(to)) : '',
    subject ? textField('Subject', subject) : '',
    page === undefined ? '' : textField('Update-Page', parsePageName(page)),
    'MIME-Version: 1.0\r\n',
  ].join('');
  if (cancel !== undefined) return toLf(buildText(head + fields, 'Its author withdraws this message.\n'));
  if (action === 'fetch') return toLf(buildText(head, `${texts.join('\n')}\n`, fetchTypes.request));
  if (!isUpdate(action) || options.old !== undefined) return toLf(buildText(head + fields, ''));

  const isSteered = (page ?? options.action ?? options.section) !== undefined;
  const part = (own: string, text: string): Buffer =>
    buildText(own, withoutOpeningLines(text, type, isSteered), type);
  const [only, second] = texts;
  // A site takes a text that is nothing but armor for mail that its signer hands on. As a part, it stays text.
  const isMeantAsText = options.action !== undefined && action !== 'store';
  const isArmor = isMeantAsText && texts.length === 1 && only?.includes('-----BEGIN PGP MESSAGE');
  if (attachments.length > 0 || isArmor) {
    const files = attachments.map((attachment) => attachmentPart(attachment, action === 'store'));
    return toLf(buildMultipart(head + fields, 'multipart/mixed', [part('', only ?? ''), ...files]));
  }
  if (only !== undefined && second === undefined) return toLf(part(head + fields, only));
  const parts = texts.map((text) => part(fields, text));
  return toLf(buildMultipart(`${head}Update-Type: collection\r\n`, 'multipart/mixed', parts));
}

/** What a filter was given, as an entity. Bare text becomes a message of its own. */
function readInput(input: Buffer): Entity {
  if (input.length === 0)
    throw new InputError('The input is empty. Pipe a message in, such as from "moinspool message".');
  const bytes = input.subarray(mboxLineLength(input));
  const entity = readContent(bytes, noLimits);
  if (entity.fields.length > 0) return entity;
  const mail = Entity.parse(bytes, noLimits);
  const isMail = mail.header('from')?.includes('@') && mail.header('subject') !== undefined;
  if (isMail) return mail;
  const text = decodeCharset(input);
  const line = undecodedLine(input, text);
  if (line === undefined) return Entity.parse(composeMessage([text], {}), noLimits);
  throw new InputError(
    `Line ${line} of the input is not UTF-8. Pipe it through "moinspool message --charset NAME".`,
  );
}

const routingFields = new Set(['from', 'to', 'cc', 'reply-to', 'date', 'message-id']);

/** What mail systems need to see. The page, the action and, under encryption, the subject stay inside. */
export function outerHead(entity: Entity, encrypted: boolean): Buffer {
  const isShown = ({ name }: Field): boolean =>
    routingFields.has(name) || (!encrypted && /^(?:subject|in-reply-to|references)$/.test(name));
  const subject = encrypted && entity.header('subject') !== undefined ? 'Subject: ...\r\n' : '';
  return concat(joinFields(entity.fields.filter(isShown)), subject, 'MIME-Version: 1.0\r\n');
}

/** Signs the message with its headers. */
export async function signMail(input: Buffer, sign: Sign): Promise<Buffer> {
  const entity = readInput(input);
  const content = transportSafe(
    entity,
    entity.fields.filter(({ name }) => name !== 'bcc'),
  );
  return toLf(await signEntity(outerHead(entity, false), content, sign));
}

export async function encryptMail(input: Buffer, encrypt: Encrypt): Promise<Buffer> {
  const entity = readInput(input);
  const content = holdsBinary(entity) ? transportSafe(entity) : toCrlf(entity.raw);
  return toLf(wrapEncrypted(outerHead(entity, true), await encrypt(content)));
}

/** Signs an encrypted message again, with the headers by which a site routes mail that it cannot read. */
export function signAsForwarder(sealed: Buffer, sign: Sign, to?: string, page?: string): Promise<Buffer> {
  const { fields, body } = Entity.parse(sealed, noLimits);
  const route =
    (to ? rawField('To', encodeAddressList(to)) : '') + (page ? textField('Update-Page', page) : '');
  const others = joinFields(fields.filter(({ name }) => !to || name !== 'to'));
  return signMail(concat(route, others, '\r\n', body), sign);
}

/** The message as it was before `encryptMail`. A signature from inside the encryption is kept. */
export function decryptedMail({ message, content, asSignedMail, charset }: Decrypted): Buffer {
  const inner = readContent(content, noLimits);
  const isTyped = inner.fields.length > 0;
  // Only a site may say who signed, so such a header from under the encryption is dropped.
  const own = inner.fields.filter(({ name }) => !name.startsWith('x-moinspool-'));
  const isMissing = ({ name }: Field): boolean =>
    !name.startsWith('content-') && (asSignedMail !== undefined || !own.some((field) => field.name === name));
  const head = joinFields(message.fields.filter(isMissing)).toString();
  if (asSignedMail) return toLf(asSignedMail(head, charset));
  return toLf(
    isTyped
      ? concat(head, joinFields(own.map(refolded)), '\r\n', inner.body)
      : buildText(head, decodeWithHint(content, charset)),
  );
}
