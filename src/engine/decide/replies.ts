// Mail from the site to an author: receipts, and the sealing that fetch responses share.
import { hostname } from 'node:os';
import { layout } from '../../config/layout.js';
import { isPlainAddress } from '../../config/recipients.js';
import { digest } from '../../disk/digest.js';
import { Failure, InputError, LocalFault } from '../../errors/failures.js';
import { parseMailboxes } from '../../mime/addresses.js';
import { buildText, newMessageId } from '../../mime/build.js';
import { toLf } from '../../mime/bytes.js';
import { formatDate, rawField } from '../../mime/fields.js';
import type { Headers } from '../../protocol/headers.js';
import type { Correspondent, GoodSignature } from '../../scheme/scheme.js';
import { queuedMessage } from '../../spool/destination-line.js';
import { type Provenance, replayIdOf } from '../open/message.js';
import type { Deciding, Verdict } from './context.js';
import type { Owner } from './effects.js';

/** Signs with a key that the site holds. If that key cannot sign, the fault is ours, and the mail waits. */
export function signWithHeldKey(
  { keyring, now }: Deciding,
  fingerprint: string,
  head: string,
  entity: Buffer,
): Promise<Buffer> {
  return keyring.schemes.openpgp.sign(fingerprint, head, entity, now).catch((error: unknown) => {
    throw error instanceof InputError ? new LocalFault(error.message) : error;
  });
}

/** The maker of a signature that has just been verified with the keyring. */
export async function makerOf(
  { keyring }: Deciding,
  { scheme, signer }: GoodSignature,
): Promise<Correspondent> {
  return (await keyring.schemes[scheme].correspondent(signer)) as Correspondent;
}

/** Signs an entity with the site's key and encrypts it to `recipient`. */
export async function sealAsSite(
  deciding: Deciding,
  recipient: Correspondent,
  head: string,
  entity: Buffer,
): Promise<Buffer> {
  const signed = await signWithHeldKey(deciding, deciding.keyring.siteFingerprint(), '', entity);
  return recipient.encrypt(`${head}MIME-Version: 1.0\r\n`, signed, deciding.now);
}

/** RFC 3834 section 2: answering such mail is how two programs come to answer each other for ever. */
function isAutomatic(headers: Headers): boolean {
  const has = (name: string, pattern: RegExp): boolean =>
    headers[name]?.some((value) => pattern.test(value)) ?? false;
  return (
    has('auto-submitted', /^(?!no\b)/i) ||
    has('return-path', /^(?:<\s*>|<?mailer-daemon\b.*|)$/i) ||
    has('precedence', /^(?:bulk|list|junk)/i) ||
    has('x-auto-response-suppress', /\b(?:all|autoreply)\b/i) ||
    has('list-id', /./)
  );
}

function addressOnKey({ userId }: GoodSignature): string | undefined {
  const address = parseMailboxes(userId)[0]?.address ?? '';
  return isPlainAddress(address) ? address : undefined;
}

/** Where mail about this message may go: the address on the key that verified, never one from a header. */
export function replyAddress({ signed, outer }: Provenance, signature: GoodSignature): string | undefined {
  return isAutomatic(signed) || isAutomatic(outer) ? undefined : addressOnKey(signature);
}

/** The header lines of a reply. A Message-ID that was only under the encryption stays under it. */
export function replyHeads(
  { config, now }: Deciding,
  message: Provenance,
  signature: GoodSignature,
  subject: string,
): { outside: string; inside: string } {
  const from = config.settings.addresses[0] ?? `moinspool@${hostname()}`;
  const to = addressOnKey(signature);
  const common = [
    rawField('From', from),
    to ? rawField('To', to) : '',
    rawField('Date', formatDate(now)),
    rawField('Message-ID', newMessageId(from.split('@').at(-1))),
    `Subject: ${subject}\r\nAuto-Submitted: auto-replied\r\n`,
  ].join('');
  const inReplyTo = (ids: string[] | undefined): string =>
    ids?.[0] ? rawField('In-Reply-To', ids[0].slice(0, 900)) : '';
  const visible = message.encrypted
    ? message.envelopeId
    : (message.signed['message-id'] ?? message.outer['message-id']);
  return {
    outside: common + inReplyTo(visible),
    inside: common + inReplyTo(message.signed['message-id'] ?? visible),
  };
}

export function queueReply(
  { plan, now }: Deciding,
  address: string,
  mail: Buffer,
  id: string,
  owner: Owner,
): void {
  plan.addMail(layout.outbox, plan.nextName(now, id), queuedMessage({ address }, toLf(mail)), owner);
}

function receiptText(
  { status, reason, detail, pages, response }: Verdict,
  { signer, signedAt }: GoodSignature,
): string {
  const facts = [
    `Status: ${status}`,
    reason && `Reason: ${reason}`,
    ...(pages ?? []).map((page) => `Page: ${page}`),
    response && `Response: ${response}`,
    `Signer: ${signer}`,
    `Signed: ${new Date(signedAt).toISOString()}`,
  ];
  return `Your message was ${status}.\n\n${detail ? `${detail}\n\n` : ''}${facts.filter(Boolean).join('\n')}\n`;
}

/**
 * Queues a receipt, once per signature and result: anyone can send a signed message again, and must
 * not flood its author that way. Returns a sentence if none could be made.
 */
export async function queueReceipt(
  deciding: Deciding,
  { message, signature, owner }: { message: Provenance; signature: GoodSignature; owner: Owner },
  verdict: Verdict,
): Promise<string | undefined> {
  const address = replyAddress(message, signature);
  const id = digest(`receipt ${verdict.reason ?? verdict.status} ${replayIdOf(message, signature)}`);
  if (!address || deciding.replays.find(deciding.plan, id, signature.signedAt) !== undefined)
    return undefined;
  try {
    const author = await makerOf(deciding, signature);
    const { outside, inside } = replyHeads(deciding, message, signature, 'Receipt');
    queueReply(
      deciding,
      address,
      await sealAsSite(deciding, author, outside, buildText(inside, receiptText(verdict, signature))),
      id,
      owner,
    );
  } catch (error) {
    if (error instanceof Failure) return `No receipt was sent: ${error.message}`;
    throw error;
  }
  deciding.replays.add(deciding.plan, id, signature.signedAt);
  return undefined;
}
