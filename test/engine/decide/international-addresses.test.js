import assert from 'node:assert/strict';
import { test } from 'node:test';
import { inline, makePerson, utf8 } from '#support/mail.js';
import { mail, makeWiki } from '#support/wiki.js';

const [unicode, punycode] = ['bücher.example', 'xn--bcher-kva.example'];

for (const [held, written] of [
  [unicode, punycode],
  [punycode, unicode],
]) {
  test(`addresses at ${held} are known when a mail spells them ${written}`, async () => {
    const site = await makeWiki({ addresses: `wiki@${held}`, hint_unsigned: true });
    await site.applies(mail('One.', { To: `wiki@${written}`, Subject: 'Notes' }));
    await site.applies(mail('Two.', { To: `wiki+Notes@${written}` }));
    assert.equal(site.page(), 'One.\n\nTwo.\n');

    const dora = await makePerson('dora', { userIDs: [{ name: 'Dora', email: `dora@${held}` }] });
    await site.api.importKey(dora.publicKey, { user: 'dora' });
    await site.send(inline('x\n', { From: utf8(`dora@${written}`) }));
    assert.ok(site.sent()[0].mail.startsWith(`From: wiki@${punycode}\nTo: dora@${punycode}\n`));
  });
}
