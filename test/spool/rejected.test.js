import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { filesBelow } from '#support/files.js';
import { bob, carol, signed, update } from '#support/mail.js';
import { makeSite } from '#support/site.js';

suite('rejected', () => {
  test('list and show tell the reason, and retry applies the message once its cause is mended', async () => {
    const site = await makeSite();
    const mail = await signed(update('from Bob'), bob);
    await site.refuses(mail, 'not-permitted', { name: 'bob.eml' });
    await site.refuses(signed(update('x'), carol), 'unknown-signer');
    const [entry] = JSON.parse(await site.prints(['rejected', 'list', '--json']));
    assert.deepEqual([entry.file, entry.reason, entry.user], ['bob.eml', 'not-permitted', 'bob']);
    assert.match(
      await site.prints(['rejected', 'show', 'bob.eml']),
      /Update:Notes.*moinspool allow[^]*from Bob/,
    );
    assert.equal(await site.prints(['rejected', 'show', 'bob.eml', '--raw']), mail);

    await site.prints(['allow', 'bob', 'Update:Notes']);
    assert.match(await site.prints(['rejected', 'retry', 'bob.eml']), /^applied /);
    assert.equal(site.page(), 'from Bob\n');
    assert.equal(site.mailIn('rejected').length, 1);
    assert.equal((await site.call(['rejected', 'retry', 'bob.eml'])).status, 65);
    await site.prints(['rejected', 'purge', '--older-than', '1d']);
    assert.equal(site.mailIn('rejected').length, 1);
    await site.prints(['rejected', 'purge']);
    assert.deepEqual(filesBelow(site.path('spool/rejected')), []);
  });

  test('refused files of the same name are all kept', async () => {
    const site = await makeSite();
    for (const text of ['one', 'two']) await site.send(`Subject: ${text}\n\n${text}\n`, { name: 'mail' });
    assert.deepEqual(
      site.mailIn('rejected').map((file) => site.read(file)),
      ['Subject: one\n\none\n', 'Subject: two\n\ntwo\n'],
    );
  });
});
