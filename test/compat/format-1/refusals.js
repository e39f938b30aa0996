// A mail for each reason, and a site that refuses it for that reason.
import * as openpgp from 'openpgp';
import { ago, day, encrypted, inline, makePerson, part, replacement, signed, update } from '#support/mail.js';
import { alice, bob, carol, newSite } from './sample.js';

/** `poison` is missing, since it needs a limit under which no other mail opens. */
export async function refusals(release) {
  const folder = await newSite(
    release,
    'addresses: [wiki@example.org]\nreject_missing_global_recipients: true\nlimits:\n  message_size: 64 KiB',
  );
  const config = { minRSABits: 1024 };
  const weak = await makePerson('weak', { type: 'rsa', rsaBits: 1024, config });
  const expired = await makePerson('expired', { keyExpirationTime: (399 * day) / 1000 });
  const revoked = await makePerson('revoked');
  const revocation = await openpgp.revokeKey({ key: revoked.key });
  for (const [user, { publicKey }] of Object.entries({ weak, expired, revoked: revocation }))
    await folder.open().importKey(publicKey, { user });
  await folder.take(signed(update('Newer.'), alice));
  const text = update('Refused.');
  const mail = {
    unsigned: inline('Not signed.\n'),
    'bad-signature': (await signed(text, alice)).replace('Refused.', 'Changed.'),
    'unknown-signer': await signed(text, carol),
    'key-expired': await signed(text, expired, { date: ago(399.5 * day) }),
    'key-revoked': await signed(text, revoked),
    'weak-signature': await signed(text, weak, { config }),
    undecryptable: await encrypted(await signed(text, alice), carol),
    'not-permitted': await signed(replacement('Refused.'), bob),
    'no-target': await signed(part('Refused.\n'), alice),
    'wrong-target': await signed(text, alice, { headers: { 'Update-Page': 'Other' } }),
    'bad-page-name': await signed(update('Refused.', { 'Update-Page': 'a/../b' }), alice),
    'missing-date': await signed(text, alice, { headers: { Date: undefined } }),
    'too-old': await signed(text, alice, { date: ago(31 * day) }),
    'from-the-future': await signed(text, alice, { date: ago(-day) }),
    stale: await signed(replacement('Refused.'), alice, { date: ago(day) }),
    'unknown-recipient': await signed(text, alice, { headers: { To: 'nobody@example.net' } }),
    'too-large': await signed(update('Long.\n'.repeat(12_000)), alice),
    malformed: 'This is not mail.',
    unsupported: await signed(update('Refused.', { 'Update-Action': 'no-such-action' }), alice),
  };
  folder.write('config/site.yaml', `${folder.read('config/site.yaml')}settle_time: 1ms\n`);
  return { folder, mail };
}
