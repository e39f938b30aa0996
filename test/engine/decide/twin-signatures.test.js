import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as openpgp from 'openpgp';
import { alice, bob, bytesOf, carol, inline, part, signed, update } from '#support/mail.js';
import { makeSite } from '#support/site.js';

test('mail with a text and a binary signature over LF line ends counts once, whichever is taken off', async () => {
  const content = update('once');
  const sign = async ({ key }, message) =>
    openpgp.sign({
      message: await openpgp.createMessage(message),
      signingKeys: key,
      detached: true,
      format: 'binary',
    });
  const [text, binary] = [
    await sign(alice, { text: content }),
    await sign(bob, { binary: bytesOf(content) }),
  ];
  const literal = (await openpgp.createMessage({ binary: bytesOf(content) })).write();
  const mailWith = (...signatures) =>
    inline(openpgp.armor(openpgp.enums.armor.message, Buffer.concat([...signatures, literal])));
  for (const [first, later] of [
    [[text, binary], [binary]],
    [[binary, text], [text]],
    [[binary], [text, binary]],
  ]) {
    const site = await makeSite({ actions: 'alice: Update:*\nbob: Update:*' });
    await site.applies(mailWith(...first));
    await site.ignoresAsDuplicate(mailWith(...later));
    assert.equal(site.page(), 'once\n');
  }
});

test('a copy of applied mail that the reader now refuses is a duplicate, whichever signature counted', async () => {
  const site = await makeSite();
  await site.api.importKey(carol.publicKey);
  const mail = await signed(part('Update-Page: Notes\n\nOne.\nUpdate-Action: replace\n'), [carol, alice]);
  await site.applies(mail);
  site.write('config/site.yaml', 'trim_mail: true');
  await site.refuses(signed(part('Update-Page: Notes\n\nTwo.\nUpdate-Action: replace\n')), 'malformed');
  await site.ignoresAsDuplicate(mail);
});
