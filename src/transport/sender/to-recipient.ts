// Sending as one of a site's users, to one of its recipients.
import { findRecipient, type Recipient } from '../../config/recipients.js';
import { InputError } from '../../errors/failures.js';
import { parseMailboxes } from '../../mime/addresses.js';
import { pageAtUrl } from '../../protocol/page-url.js';
import type { MessageOptions } from '../../protocol/sender/message-options.js';
import { encryptMail, signAsForwarder, signMail } from '../../protocol/sender/outgoing.js';
import { userIdsOf } from '../../schemes/openpgp/keys/key.js';
import { encryptTo, type Sign, signWith } from '../../schemes/openpgp/mail/seal.js';
import type { Site } from '../../site/site.js';
import type { Reply } from '../http/reply.js';
import { sendMail } from '../mail/outgoing.js';
import { urlOf } from '../routes.js';
import { postOrKeep } from './post.js';

export interface NamedRecipient {
  name: string;
  recipient: Recipient;
}

/** A user's own recipients come before the common ones. */
export async function resolveRecipient(
  site: Site,
  user: string,
  name: string,
): Promise<NamedRecipient | undefined> {
  const { ownRecipients, recipients } = await site.config();
  return findRecipient(name, ownRecipients.get(user)) ?? findRecipient(name, recipients);
}

interface Signer {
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
  { name, recipient }: NamedRecipient,
  page: string | undefined,
  compose: (options: Pick<MessageOptions, 'from' | 'to' | 'page' | 'action'>) => Promise<Buffer> | Buffer,
): Promise<() => Promise<Reply>> {
  const [config, keyring] = [await site.config(), await site.keyring()];
  const { settings } = config;
  const { fingerprint: id } = recipient;
  const key = id === undefined ? id : await keyring.openpgp.publicKey(keyring.openPgpFor(id).resolve(id));
  const sealedWith = async (route: { to?: string; page?: string }): Promise<Buffer> => {
    const signed = await signMail(await compose({ ...route, from, action: 'store' }), sign);
    return key ? encryptMail(signed, encryptTo([key], site.now())) : signed;
  };
  if (recipient.type === 'mail') {
    const mail = await sealedWith({ to: recipient.location, page });
    const envelope = { from: parseMailboxes(from)[0]?.address ?? '', to: [recipient.location] };
    return () => sendMail(settings, site.root, envelope, mail).then(() => ({ code: 202, status: 'mailed' }));
  }
  const url = urlOf(recipient, config);
  const local = recipient.type === 'page' ? recipient.page : (page ?? settings.default_page);
  // The path of a relay's URL is the relay's own affair. Any other is signed, so that nobody can change it.
  const remote = url && recipient.type === 'url' ? (page ?? pageAtUrl(url)) : undefined;
  if (!url && local === undefined)
    throw new InputError(`Mail for "${name}" is left in a page's store. Name that page.`);
  const sealed = await sealedWith({ page: url ? (page ?? remote) : local });
  const to = recipient.type === 'relay' ? name : undefined;
  // The outer signature lets a site that cannot read the message store it or pass it on.
  const message = key ? await signAsForwarder(sealed, sign, to, url ? remote : local) : sealed;
  return () => postOrKeep(url ? { url } : { folder: site.root }, message);
}
