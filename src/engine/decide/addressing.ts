// Whom a message is addressed to, and the page that an address names.
import { findRecipient } from '../../config/recipients.js';
import { Rejection } from '../../errors/reasons.js';
import { addressesIn, splitSubaddress } from '../../mime/addresses.js';
import type { Headers } from '../../protocol/headers.js';
import type { PageName } from '../../protocol/page-name.js';
import { isNotice } from '../../protocol/receipt-marks.js';
import { pageInAddress } from '../../protocol/subaddress.js';
import { isAmong } from '../../site/addresses.js';
import type { Opened } from '../open/message.js';
import type { Deciding } from './context.js';

export function namesSite({ to = [], cc = [] }: Headers, own: readonly string[]): boolean {
  return addressesIn([...to, ...cc]).some((address) => isAmong(address, own));
}

/**
 * A signature can name the keys that its message was encrypted to, so that a recipient cannot pass it off as
 * written to someone else (RFC 9580 section 5.2.3.36). The signer of sealed mail only hands it on.
 */
function checkIntendedRecipients({ verified, request }: Opened, { config, keyring }: Deciding): void {
  if (request.kind === 'sealed') return;
  for (const { signer, intendedFor } of verified.signatures) {
    // Any user's signature might be the one that counts, so adding another must not help.
    if (!intendedFor || !config.users.has(signer)) continue;
    // Senders keep a copy for themselves, which says nothing of the site even if it holds their key.
    const others = intendedFor.filter((named) => !keyring.openpgp.withPart(named).includes(signer));
    const named = (others.length > 0 ? others : intendedFor).flatMap((part) =>
      keyring.openpgp.withPart(part),
    );
    if (named.some((key) => key === keyring.openpgp.siteKey || keyring.hasSecret(key))) continue;
    throw new Rejection(
      'wrong-target',
      'The signature names its intended recipients, and no key of this site is among them.',
      'If the mail was meant for the site, sign it again and encrypt it to the current key of the site. Bcc may not be enough.',
    );
  }
}

/** Refuses mail that was meant for somebody else. */
export async function checkAddressing(message: Opened, deciding: Deciding): Promise<void> {
  checkIntendedRecipients(message, deciding);
  const { signed, outer } = message;
  // Two sites that have each other's key could otherwise tell each other of their notices for ever.
  if (isNotice(signed))
    throw new Rejection(
      'no-target',
      'The mail is a notice from a wiki.',
      'Notices are for people. End the subscription there.',
    );
  const { config, addresses } = deciding;
  const { settings, recipients } = config;
  const isForOthers = async (headers: Headers): Promise<boolean> => {
    const to = addressesIn(headers.to);
    return (
      to.length > 0 &&
      !to.some((address) => findRecipient(address, recipients)) &&
      !namesSite(headers, await addresses())
    );
  };
  if (
    settings.reject_missing_global_recipients &&
    (await isForOthers(addressesIn(signed.to).length > 0 ? signed : outer))
  )
    throw new Rejection(
      'unknown-recipient',
      'The mail is addressed neither to this site nor to one of its recipients.',
    );
  if (settings.addresses.length > 0 && (await isForOthers(signed))) {
    throw new Rejection(
      'wrong-target',
      'The signed To and Cc name neither this site nor one of its recipients.',
      `If the mail was meant for the site, send it again with ${settings.addresses[0] ?? ''} in To or Cc. Bcc is not enough.`,
    );
  }
}

/**
 * The page that the first subaddress of the site names. A site without `addresses` cannot know all the
 * names that lead to it, so it takes any subaddress in To, unless its key's address is named beside that.
 */
export async function subaddressIn(
  headers: Headers,
  { config, addresses }: Deciding,
  alsoNamed: readonly Headers[] = [],
): Promise<PageName | undefined> {
  const withDetail = (...names: string[]): string[] =>
    addressesIn(names.flatMap((name) => headers[name] ?? [])).filter(
      (address) => splitSubaddress(address).detail,
    );
  const [delivered, all] = [withDetail('delivered-to', 'x-original-to'), withDetail('to', 'cc')];
  if (delivered.length + all.length === 0) return undefined;
  const own = await addresses();
  const isOwn = (address: string): boolean => isAmong(splitSubaddress(address).base, own);
  const knowsAll = config.settings.addresses.length > 0;
  const isNamed = knowsAll || [headers, ...alsoNamed].some((some) => namesSite(some, own));
  const [first] = [
    ...(knowsAll ? delivered.filter(isOwn) : delivered),
    ...(isNamed ? all.filter(isOwn) : withDetail('to')),
  ];
  return first === undefined ? undefined : pageInAddress(first);
}
