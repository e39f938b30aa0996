import assert from 'node:assert/strict';
import { test } from 'node:test';
import { collectedName } from '#dist/spool/collected-name.js';
import { sha256 } from '#support/files.js';
import { bob, signed, update } from '#support/mail.js';
import { makeSite } from '#support/site.js';

const collected = (bytes, kind = 'imap') => ({ name: collectedName({ id: sha256(bytes), kind }) });

test('refused mail from a mailbox is judged again only if its author has sent it again', async () => {
  const site = await makeSite();
  const mail = await signed(update('Hello.'), bob);
  site.drop(mail, collected('first'));
  site.drop(mail, collected('first'));
  assert.deepEqual(
    (await site.run()).map(({ status }) => status),
    ['rejected', 'duplicate'],
  );
  await site.api.allow('bob', 'Update:*');
  for (const kind of ['imap', 'early'])
    assert.equal((await site.send(mail, collected('first', kind))).status, 'duplicate');
  assert.deepEqual([site.page(), site.mailIn('rejected').length], [undefined, 1]);
  await site.applies(mail, collected('sent again'));
});
