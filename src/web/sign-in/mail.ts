// The mail with a sign-in link. Only the holder of the user's key, or of a mailbox that is vouched for, can read it, and that is the whole proof.
import { layout } from '../../config/layout.js';
import { isPlainAddress } from '../../config/recipients.js';
import { addToMaildir } from '../../disk/maildir-delivery.js';
import { outerSubjectField, sealAsSite, siteHead } from '../../engine/decide/site-mail/sending.js';
import { LocalFault } from '../../errors/failures.js';
import { holdersOf } from '../../keys/key-holders.js';
import { toLf } from '../../mime/bytes.js';
import { textField } from '../../mime/fields.js';
import { pageOrNothing } from '../../protocol/page-name.js';
import { urlOf } from '../../protocol/page-url.js';
import { buildClearMail, buildSiteMail } from '../../protocol/readable-mail.js';
import { newMark, subjectOf } from '../../protocol/receipt-marks.js';
import { schemeNamed } from '../../schemes/table.js';
import { siteAddresses } from '../../site/addresses.js';
import type { Site } from '../../site/site.js';
import { queuedMessage } from '../../spool/destination-line.js';
import { issue } from '../../spool/state/sign-ins.js';
import type { LinkRequest } from '../requests.js';

const textFor = (user: string, link: string): string => `Open this link to sign in to the wiki as ${user}:

${link}

It works once, within 15 minutes. Do not pass it on: whoever uses it can read all that you may read.

If you did not ask for it, there is nothing to do.
`;

/** Queues a mail for each key that has the address, since a person with two may have only one at hand. An address that is vouched for gets one in the clear. */
export async function mailLinks(
  site: Site,
  { address: typed, page, view, origin, now }: LinkRequest,
): Promise<void> {
  const [config, keyring] = [await site.config(), await site.keyring()];
  const { web } = config.settings;
  if (!web) return;
  const sender = { keyring, now, addresses: () => siteAddresses({ config, keyring }, now) };
  const holders = (await holdersOf(typed, keyring, config.users, now)).filter(({ address }) =>
    isPlainAddress(address),
  );
  let sent = 0;
  for (const { user, fingerprint, address } of holders) {
    const key = await keyring.correspondent(fingerprint);
    const keyId =
      (await key?.status(now))?.state === 'valid' ? (await key?.encrypter(now))?.keyId : undefined;
    const isClear = schemeNamed(key?.scheme).signsOnly;
    if (!key || (keyId === undefined && !isClear)) continue;
    const token = issue(
      site,
      'link',
      { user, keys: [{ fingerprint, keyId }], page: pageOrNothing(page ?? ''), view },
      now,
    );
    const head = await siteHead(sender, address, newMark(now), 'auto-generated');
    const text = textFor(user, urlOf(web.url ?? origin, undefined, { action: 'login', token }));
    const whole = head + textField('Subject', subjectOf('signIn'));
    const mail = isClear
      ? buildClearMail(whole, text)
      : await sealAsSite(sender, key, head + outerSubjectField(key.scheme), buildSiteMail(whole, text));
    await addToMaildir(site.path(layout.outbox), [queuedMessage({ address }, toLf(mail))]);
    sent++;
  }
  if (sent === 0 && holders[0])
    throw new LocalFault(
      `Nothing can be encrypted to the key of ${holders[0].user}. "moinspool check" says why.`,
    );
}
