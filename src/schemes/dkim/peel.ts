// Judges a mail from a user's address by its provider's signature.
import { digest } from '../../disk/digest.js';
import { overLimit, Rejection } from '../../errors/reasons.js';
import { addressesIn } from '../../mime/addresses.js';
import { isAutomatic } from '../../mime/automatic.js';
import type { Entity, Field } from '../../mime/entity.js';
import type { Limits } from '../../mime/limits.js';
import { OtherKeyFault, SignerRefusal } from '../refusals.js';
import type { GoodSignature, Inside } from '../scheme.js';
import { verdictOn } from '../verified.js';
import { askProvider, type ProviderKey, requireStrong } from './key-record.js';
import { lookUp } from './look-up.js';
import { keptKey } from './proofs.js';
import { coversHeaders, domainOf, readSignature, type Signature } from './signature.js';
import { type Body, bodyOf, coversBody, requireSingleHeaders, signedMail } from './signed-mail.js';
import { evened } from './spaces.js';

export interface Sender {
  address: string;
  /** Those that may sign for it. */
  domains: readonly string[];
  /** The name servers to ask; the system's if there are none. */
  dns: readonly string[];
}

/** A provider signs once or twice. Each further signature would cost a look-up. */
const mostTried = 4;

function changed(what: string): Rejection {
  const cause = `The provider's signature does not fit the ${what} of the mail.`;
  return new Rejection('bad-signature', cause, `Something on its way has changed it. ${askProvider}`);
}

function misaligned(claimed: Field[]): Rejection {
  const other = claimed.map(domainOf).find(Boolean);
  if (!other) return new Rejection('bad-signature', "The provider's signature cannot be read.", askProvider);
  return new Rejection(
    'unknown-signer',
    `The mail claims a signature by ${other}, which is not the domain of its address.`,
    'If that domain signs only for your organisation, the administrator can accept it with "moinspool user add NAME --address ADDRESS --signed-by DOMAIN".',
  );
}

/** A list or a forwarding rule at the sender's own provider gets that provider's signature on anybody's mail. */
function isPassedOn(mail: Entity, content: Entity, { address }: Sender): boolean {
  const domain = address.slice(address.lastIndexOf('@'));
  const forwarders = addressesIn(mail.headers('resent-from'));
  return (
    content.header('list-id') !== undefined || forwarders.some((one) => one.toLowerCase().endsWith(domain))
  );
}

/** For a signature that holds. What is wrong with it all the same, its sender may be told. */
function insideOf(
  mail: Entity,
  body: Body,
  signature: Signature,
  key: ProviderKey,
  sender: Sender,
  limits: Limits,
): Inside {
  const { address } = sender;
  let signed;
  try {
    requireStrong(key, signature);
    signed = signedMail(mail, body, signature, limits);
  } catch (error) {
    throw error instanceof Rejection ? new SignerRefusal(address, error.reason, error.message, '') : error;
  }
  const { content, provingHead, signedAt, marks, lacksRecipients } = signed;
  if (isAutomatic(mail, content))
    throw new Rejection(
      'unsupported',
      'Nobody typed this mail: it is an absence notice, a bounce, a read receipt, a calendar message or a reaction.',
      'To change a page, write a mail.',
    );
  if (isPassedOn(mail, content, sender))
    throw new Rejection(
      'unsupported',
      'A list or a forwarding rule has passed the mail on.',
      'Send it straight to the wiki.',
    );
  const [kept, expiry] = [keptKey(signature, key), signature.tags.get('x')];
  const good: GoodSignature = {
    scheme: 'dkim',
    signer: address,
    userId: address,
    vouchedBy: signature.domain,
    signedAt,
    expires: expiry === undefined ? undefined : Number(expiry) * 1000,
    packet: provingHead,
    key: kept,
    keyDigest: digest(kept),
    marks,
    lacksRecipients,
  };
  const even = signature.isRelaxed.body ? evened(content.raw) : content.raw;
  const inside = verdictOn([{ content: content.raw, signature: good }], content.raw);
  return { ...inside, evened: even === content.raw ? undefined : even };
}

export async function peel(mail: Entity, sender: Sender, limits: Limits): Promise<Inside> {
  const claimed = mail.fields.filter(({ name }) => name === 'dkim-signature');
  if (claimed.length > limits.signatures)
    throw overLimit('signatures', `more than ${limits.signatures} signatures`);
  requireSingleHeaders(mail);
  const own = claimed.filter((field) => sender.domains.includes(domainOf(field) ?? ''));
  if (own.length === 0) throw misaligned(claimed);

  const body = bodyOf(mail);
  const refusals: Rejection[] = [];
  let fault: OtherKeyFault | undefined;
  const noteFailure = (error: unknown): void => {
    if (error instanceof OtherKeyFault) fault = error;
    else if (error instanceof Rejection) refusals.push(error);
    else throw error;
  };
  const fitting: Signature[] = [];
  for (const field of own) {
    try {
      const signature = readSignature(field, mail.fields);
      if (!coversBody(signature, body)) throw changed('text');
      fitting.push(signature);
    } catch (error) {
      noteFailure(error);
    }
  }
  for (const signature of fitting.sort((a, b) => b.covered.length - a.covered.length).slice(0, mostTried)) {
    try {
      const key = await lookUp(signature.keyName, sender.dns);
      if (!coversHeaders(signature, key.key)) throw changed('headers');
      return insideOf(mail, body, signature, key, sender, limits);
    } catch (error) {
      noteFailure(error);
    }
  }
  if (fault) throw fault;
  return verdictOn(refusals, mail.raw);
}
