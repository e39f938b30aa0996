// What all mail from the site has in common: its head, its signature, and where it may go.
import { hostname } from 'node:os';
import { layout } from '../../../config/layout.js';
import { isPlainAddress } from '../../../config/recipients.js';
import { InputError, LocalFault } from '../../../errors/failures.js';
import { readerFor } from '../../../keys/key-holders.js';
import { asciiAddress, parseMailboxes } from '../../../mime/addresses.js';
import { forbidsAnswer } from '../../../mime/automatic.js';
import { toLf } from '../../../mime/bytes.js';
import { formatDate, longestWord, rawField, textField } from '../../../mime/fields.js';
import type { Headers } from '../../../protocol/headers.js';
import { messageIdOf, plainOuterSubject } from '../../../protocol/receipt-marks.js';
import type { Correspondent, GoodSignature, SchemeName } from '../../../schemes/scheme.js';
import { schemeNamed, schemes } from '../../../schemes/table.js';
import { queuedMessage } from '../../../spool/destination-line.js';
import type { Provenance, Signed } from '../../open/message.js';
import type { Deciding } from '../context.js';
import type { Owner } from '../../../plan/effects.js';

/** What the site needs to write a mail. */
export type Sender = Pick<Deciding, 'keyring' | 'now' | 'addresses'>;

/** Signs with a key that the site holds. If that key cannot sign, the fault is ours, and the mail waits. */
export async function signWithHeldKey(
  { keyring, now }: Sender,
  fingerprint: string,
  head: string,
  entity: Buffer,
): Promise<Buffer> {
  return keyring
    .partWith(fingerprint)
    .secret(fingerprint)
    .then((secret) => secret.sign(head, entity, now))
    .catch((error: unknown) => {
      throw error instanceof InputError ? new LocalFault(error.message) : error;
    });
}

type Reader = Pick<Correspondent, 'scheme' | 'fingerprint' | 'encrypter'>;

/** To whom an answer is encrypted, for a signature that has just been verified with the keyring. */
export async function makerOf(
  { keyring, config, now }: Deciding,
  { signer }: GoodSignature,
): Promise<Reader> {
  // Asking for the whole key would load openpgp.
  const known = await keyring.openpgp.cards.encrypter(signer, now);
  if (known) return { scheme: 'openpgp', fingerprint: signer, encrypter: () => Promise.resolve(known) };
  return (await readerFor(keyring, config.users, signer, now)) as Correspondent;
}

/** Undefined if the site has no key in this scheme that can sign. Its answers then go unsigned. */
export async function signAsSite(
  sender: Sender,
  scheme: SchemeName,
  head: string,
  entity: Buffer,
): Promise<Buffer | undefined> {
  const own = await sender.keyring.part(scheme).siteSigner(sender.now);
  return own === undefined ? undefined : signWithHeldKey(sender, own, head, entity);
}

/** Signs an entity as the site and encrypts it to `recipient`, both in the recipient's scheme. */
export async function sealAsSite(
  deciding: Sender,
  recipient: Reader,
  head: string,
  entity: Buffer,
): Promise<Buffer> {
  const encrypter = await recipient.encrypter(deciding.now);
  if (!encrypter) {
    const { noun, howToGetAnswers } = schemes[recipient.scheme].wording;
    throw new InputError(
      `Nothing can be encrypted to the ${noun} ${recipient.fingerprint}. ${howToGetAnswers}`,
    );
  }
  const signed = (await signAsSite(deciding, recipient.scheme, '', entity)) ?? entity;
  return encrypter.encrypt(`${head}MIME-Version: 1.0\r\n`, signed);
}

/** The Subject outside the encryption. */
export const outerSubjectOf = (scheme: SchemeName): string =>
  schemes[scheme].protectsSubject ? '...' : plainOuterSubject;

export const outerSubjectField = (scheme: SchemeName): string => rawField('Subject', outerSubjectOf(scheme));

function addressOnKey({ scheme, signer, userId, vouchedBy }: GoodSignature): string | undefined {
  if (schemeNamed(scheme).signsOnly) return vouchedBy === undefined ? undefined : signer;
  const address = parseMailboxes(userId)[0]?.address ?? '';
  return isPlainAddress(address) ? address : undefined;
}

/** Where mail about this message may go: the address on the key that verified, or in users.yaml, never one from a header. */
export function replyAddress(
  { signed, outer, envelope = {} }: Provenance,
  signature: GoodSignature,
): string | undefined {
  return [signed, outer, envelope].some(forbidsAnswer) ? undefined : addressOnKey(signature);
}

export async function fromAddress({ addresses }: Sender): Promise<string> {
  return asciiAddress((await addresses())[0] ?? `moinspool@${hostname()}`);
}

/**
 * The header lines that every mail from the site has. `mark` lets the site know a reply to it. Mail that answers no
 * other is auto-generated (RFC 3834 section 5.2).
 */
export async function siteHead(
  sender: Sender,
  to: string | undefined,
  mark: string,
  kind: 'auto-replied' | 'auto-generated' = 'auto-replied',
): Promise<string> {
  const from = await fromAddress(sender);
  return [
    rawField('From', from),
    to ? rawField('To', asciiAddress(to)) : '',
    rawField('Date', formatDate(sender.now)),
    rawField('Message-ID', messageIdOf(mark, from.split('@').at(-1) ?? '')),
    rawField('Auto-Submitted', kind),
  ].join('');
}

/** The message IDs in a header that are fit to be repeated. */
function idsIn([header = '']: readonly string[] = []): string[] {
  const ids = /^[^\s<>]+$/.test(header) ? [`<${header}>`] : (header.match(/<[^<>]+>/g) ?? []);
  return ids.filter((id) => id.length <= longestWord && !/[^!-~]|=\?/.test(id));
}

/** RFC 5322 section 3.6.4. Of a long thread, the latest mails are enough. */
function threadFields(parent: Headers): string {
  const [id] = idsIn(parent['message-id']);
  if (id === undefined) return '';
  const earlier = idsIn(parent.references ?? parent['in-reply-to']).slice(-10);
  return rawField('In-Reply-To', id) + rawField('References', [...earlier, id].join(' '));
}

/** The header lines of an answer. Its Subject, and a Message-ID that was only under the encryption, stay under it. */
export async function replyHeads(
  deciding: Deciding,
  { message, signature }: Signed,
  subject: string,
  mark: string,
): Promise<{ outside: string; inside: string }> {
  const common = await siteHead(deciding, addressOnKey(signature), mark);
  const visible = message.encrypted
    ? { 'message-id': message.envelopeId }
    : { ...message.outer, ...message.signed };
  return {
    outside: common + threadFields(visible) + outerSubjectField(signature.scheme),
    inside: common + threadFields({ ...visible, ...message.signed }) + textField('Subject', subject),
  };
}

export function queueReply(
  { plan, now }: Deciding,
  address: string,
  mail: Buffer,
  id: string,
  owner: Owner,
  name = plan.nextName(now, id),
): void {
  plan.addMail(layout.outbox, name, queuedMessage({ address }, toLf(mail)), owner);
}
