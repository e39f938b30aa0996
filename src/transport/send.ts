// Message, signature, encryption and the way to the recipient, in one step.
import { InputError } from '../errors/failures.js';
import { encodeAddressList, parseMailboxes } from '../mime/addresses.js';
import { concat } from '../mime/bytes.js';
import { rawField, textField } from '../mime/fields.js';
import { type Encrypt, encryptTo, type Sign, signWith } from '../pgp/seal.js';
import type { MessageOptions } from '../protocol/message-options.js';
import { encryptMail, signMail } from '../protocol/outgoing.js';
import { findRecipient, type Recipient } from '../site/recipients.js';
import type { Site } from '../site/site.js';
import { sendMail } from './mail.js';
import { post } from './post.js';
import type { Reply } from './reply.js';
import { urlOf } from './routes.js';

export interface Wrapping {
  sign: Sign;
  encrypt?: Encrypt;
  /** The outer signature, with the headers by which a site routes mail that it cannot read. */
  forward?: { sign: Sign; to?: string; page?: string };
}

export async function wrap(message: Buffer, { sign, encrypt, forward }: Wrapping): Promise<Buffer> {
  const signed = await signMail(message, sign);
  const inner = encrypt ? await encryptMail(signed, encrypt) : signed;
  if (!forward) return inner;
  const { to, page } = forward;
  return signMail(
    concat(
      to ? rawField('To', encodeAddressList(to)) : '',
      page ? textField('Update-Page', page) : '',
      inner,
    ),
    forward.sign,
  );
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

/**
 * Sends to a recipient of the site, signed with the key that the site holds for `user`. `compose`
 * makes the unsigned message, given the headers that suit the recipient.
 */
export async function sendAs(
  site: Site,
  user: string,
  name: string,
  page: string | undefined,
  compose: (options: MessageOptions) => Promise<Buffer> | Buffer,
): Promise<Reply> {
  const [config, keyring] = [await site.config(), await site.keyring()];
  const { settings } = config;
  const fingerprint = config.signingUsers.get(user);
  if (!fingerprint)
    throw new InputError(`The site holds no key for "${user}". Add one to ${settings.signing_users_file}.`);
  const found = await resolveRecipient(site, user, name);
  if (!found)
    throw new InputError(
      `"${name}" is not a recipient. Add it to ${settings.recipients_file}, or to the user's own.`,
    );
  const { recipient } = found;
  const theirKey =
    recipient.fingerprint === undefined
      ? undefined
      : await keyring.publicKey(keyring.resolve(recipient.fingerprint));
  const ownKey = await keyring.secretKey(fingerprint);
  const [sign, encrypt] = [signWith(ownKey, site.now()), theirKey && encryptTo([theirKey], site.now())];
  const from = ownKey.getUserIDs().find((userId) => userId.includes('@'));

  if (recipient.type === 'mail') {
    const message = await wrap(await compose({ from, to: recipient.location, page, action: 'store' }), {
      sign,
      encrypt,
    });
    await sendMail(
      settings,
      site.root,
      { from: parseMailboxes(from)[0]?.address ?? '', to: [recipient.location] },
      message,
    );
    return { code: 202, status: 'mailed' };
  }
  const url = urlOf(recipient, config);
  const local = recipient.type === 'page' ? recipient.page : (page ?? settings.default_page);
  if (!url && local === undefined)
    throw new InputError(`Mail for "${name}" is left in a page's store. Name the page with --page.`);
  const message = await compose({ from, page: url ? page : local, action: 'store' });
  // The outer signature lets a site that cannot read the message store it or pass it on.
  const forward = encrypt && {
    sign,
    to: recipient.type === 'relay' ? found.name : undefined,
    page: url ? undefined : local,
  };
  return post(url ? { url } : { folder: site.root }, await wrap(message, { sign, encrypt, forward }));
}
