import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as openpgp from 'openpgp';
import { alice, carol, encrypted, signed, update } from '#support/mail.js';
import { makeSite } from '#support/site.js';

test('a locked former key holds up only the mail that no other key opens', async () => {
  const site = await makeSite();
  const config = { s2kIterationCountByte: 0 };
  await site.api.importKey(
    (await openpgp.encryptKey({ privateKey: carol.key, passphrase: 'lost', config })).armor(),
  );
  const send = (page, to, wildcard = false) =>
    site.send(
      encrypted(update(`${Math.random()}`, { 'Update-Page': page }), to, { signedBy: alice, wildcard }),
    );

  for (const wildcard of [false, true]) {
    const { status, detail } = await send('Former', carol, wildcard);
    assert.equal(status, 'deferred');
    assert.match(detail, new RegExp(`is locked.*key remove ${carol.fingerprint} --secret`));
    for (const to of [
      [carol, site],
      [site, carol],
    ])
      assert.equal((await send('Both', to, wildcard)).status, 'applied');
  }
  await site.applies(signed(update('Plain.')));
  await site.prints(['key', 'remove', carol.fingerprint, '--secret']);
  assert.deepEqual(
    (await site.run()).map(({ reason }) => reason),
    ['undecryptable', 'undecryptable'],
  );
});

test('a new site key replaces the one that site_key names', async () => {
  const site = await makeSite();
  const own = async () =>
    (await openpgp.readKey({ armoredKey: await site.api.publicKey() })).getFingerprint().toUpperCase();
  site.write('config/site.yaml', `Site Key: ${await own()} # ours\n`);
  const [{ fingerprint }] = JSON.parse(await site.prints(['key', 'generate', '--site-key', '--json']));
  assert.equal(await own(), fingerprint);
  assert.equal(site.read('config/site.yaml'), `Site Key: ${fingerprint} # ours\n`);
});
