import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as openpgp from 'openpgp';
import { alice, bob, bytesOf, inline, update } from '#support/mail.js';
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
