// Message, signature, encryption and the way to the recipient, in one step.
import { quote } from 'shlex';
import { findRecipient, type Recipient } from '../../config/recipients.js';
import { digest } from '../../disk/digest.js';
import { makeFolder, replaceFile } from '../../disk/write.js';
import { InputError, LocalFault } from '../../errors/failures.js';
import { encodeAddressList, parseMailboxes } from '../../mime/addresses.js';
import { joinFields } from '../../mime/build.js';
import { concat, toLf } from '../../mime/bytes.js';
import { Entity } from '../../mime/entity.js';
import { rawField, textField } from '../../mime/fields.js';
import { noLimits } from '../../mime/limits.js';
import { userIdsOf } from '../../schemes/openpgp/keys/key.js';
import { type Encrypt, encryptTo, type Sign, signWith } from '../../schemes/openpgp/mail/seal.js';
import { wrapped } from '../../schemes/ssh/form.js';
import type { SshSigner } from '../../schemes/ssh/keygen.js';
import type { MessageOptions } from '../../protocol/sender/message-options.js';
import { encryptMail, outerHead, signMail } from '../../protocol/sender/outgoing.js';
import { pageAtUrl } from '../../protocol/page-url.js';
import type { Site } from '../../site/site.js';
import { stateFolder } from './state-folder.js';
import { sendMail } from '../mail/outgoing.js';
import { post, type Target } from './post.js';
import { urlOf } from '../routes.js';
import { Unreachable, WrongPlace } from '../send-failures.js';
import type { Reply } from '../http/reply.js';

export interface Wrapping {
  sign: Sign | SshSigner;
  /** Whether mail systems will carry it, which may change its headers. */
  isMailed?: boolean;
  encrypt?: Encrypt;
  /** The outer signature, with the headers by which a site routes mail that it cannot read. */
  forward?: { sign: Sign; to?: string; page?: string };
}

async function signAs(message: Buffer, { sign, isMailed }: Wrapping): Promise<Buffer> {
  if (typeof sign === 'function') return signMail(message, sign);
  const signed = await sign.signed(message);
  return isMailed ? toLf(wrapped(outerHead(Entity.parse(message, noLimits), false), signed)) : signed;
}

export async function wrap(message: Buffer, wrapping: Wrapping): Promise<Buffer> {
  const { encrypt, forward } = wrapping;
  const signed = await signAs(message, wrapping);
  const inner = encrypt ? await encryptMail(signed, encrypt) : signed;
  if (!forward) return inner;
  const { to, page } = forward;
  const { fields, body } = Entity.parse(inner, noLimits);
  return signMail(
    concat(
      to ? rawField('To', encodeAddressList(to)) : '',
      page ? textField('Update-Page', page) : '',
      joinFields(fields.filter(({ name }) => !to || name !== 'to')),
      '\r\n',
      body,
    ),
    forward.sign,
  );
}

/** Saves a finished message where only its sender can read it, and gives the file. */
export function keepUnsent(message: Buffer): string {
  const file = stateFolder('unsent', `${digest(message).slice(0, 16)}.eml`);
  makeFolder(stateFolder('unsent'), 0o700);
  replaceFile(file, message, 0o600);
  return file;
}

/** Posts a message that exists nowhere else. If it may or may not have arrived, it is saved for another try. */
export async function postOrKeep(target: Target, message: Buffer): Promise<Reply> {
  try {
    return await post(target, message);
  } catch (error) {
    if (!(error instanceof LocalFault) || error instanceof Unreachable || !('url' in target)) throw error;
    const file = keepUnsent(message);
    throw new LocalFault(
      error instanceof WrongPlace
        ? `${error.message} The message is kept: send it to the right one with "moinspool post URL < ${quote(file)}".`
        : `${error.message} It may have arrived, so repeat it with "moinspool post ${quote(target.url)} < ${quote(file)}".`,
    );
  }
}

/** A user's own recipients come before the common ones. */
export async function resolveRecipient(
  site: Site,
  user: string,
  name: string,
): Promise<{ name: string; recipient: Recipient } | undefined> {
  const { ownRecipients, recipients } = await site.config();
  return findRecipient(name, ownRecipients.get(user)) ?? findRecipient(name, recipients);
}

export interface Signer {
  sign: Sign;
  from?: string;
}

/** The key that the site holds for `user`. */
export async function signerAs(site: Site, user: string): Promise<Signer> {
  const { signingUsers, settings } = await site.config();
  const fingerprint = signingUsers.get(user);
  if (!fingerprint)
    throw new InputError(`The site holds no key for "${user}". Add one to ${settings.signing_users_file}.`);
  const key = await (await site.keyring()).openPgpFor(fingerprint).secretKey(fingerprint);
  return { sign: signWith(key, site.now()), from: userIdsOf(key).find((userId) => userId.includes('@')) };
}

/**
 * Signs and encrypts a message for a recipient of the site, and gives the function that sends it.
 * `compose` makes the unsigned message, given the headers that suit the recipient.
 */
export async function prepareFor(
  site: Site,
  { sign, from }: Signer,
  { name, recipient }: { name: string; recipient: Recipient },
  page: string | undefined,
  compose: (options: Pick<MessageOptions, 'from' | 'to' | 'page' | 'action'>) => Promise<Buffer> | Buffer,
): Promise<() => Promise<Reply>> {
  const [config, keyring] = [await site.config(), await site.keyring()];
  const { settings } = config;
  const key =
    recipient.fingerprint === undefined
      ? undefined
      : await keyring.openpgp.publicKey(
          keyring.openPgpFor(recipient.fingerprint).resolve(recipient.fingerprint),
        );
  const encrypt = key && encryptTo([key], site.now());
  if (recipient.type === 'mail') {
    const unsigned = await compose({ from, to: recipient.location, page, action: 'store' });
    const mail = await wrap(unsigned, { sign, encrypt });
    const envelope = { from: parseMailboxes(from)[0]?.address ?? '', to: [recipient.location] };
    return () => sendMail(settings, site.root, envelope, mail).then(() => ({ code: 202, status: 'mailed' }));
  }
  const url = urlOf(recipient, config);
  const local = recipient.type === 'page' ? recipient.page : (page ?? settings.default_page);
  // The path of a relay's URL is the relay's own affair. Any other is signed, so that nobody can change it.
  const remote = url && recipient.type === 'url' ? (page ?? pageAtUrl(url)) : undefined;
  if (!url && local === undefined)
    throw new InputError(`Mail for "${name}" is left in a page's store. Name that page.`);
  // The outer signature lets a site that cannot read the message store it or pass it on.
  const forward = encrypt && {
    sign,
    to: recipient.type === 'relay' ? name : undefined,
    page: url ? remote : local,
  };
  const unsigned = await compose({ from, page: url ? (page ?? remote) : local, action: 'store' });
  const message = await wrap(unsigned, { sign, encrypt, forward });
  return () => postOrKeep(url ? { url } : { folder: site.root }, message);
}
