import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { makeSshKey, sshMessage } from '#support/ssh.js';
import { makeWebWiki } from '#support/web.js';

const key = makeSshKey();

async function makeSite(settings = {}) {
  const web = '{public: [Notes], url: https://wiki.example.org}';
  const site = await makeWebWiki(
    web,
    { receipts: true, hint_unsigned: true, ...settings },
    { people: [], actions: 'dave: Update:* Store:* Fetch:* Read:*\n' },
  );
  await site.prints(['user', 'add', 'dave', '--key', '-'], { input: key.line });
  return site;
}

suite('users who have only an SSH key', () => {
  test('with trim_mail, their misspelt header does not turn a change into an insert', async () => {
    const site = await makeSite({ trim_mail: true });
    await site.refuses(key.signed(sshMessage('Hello.\n', { 'Update-Acton': 'change' })), 'malformed');
  });

  test('they are shown by its whole fingerprint, get no mail, and sign in by a printed link', async () => {
    const site = await makeSite();
    const { detail } = await site.applies(
      key.signed(sshMessage('Hello.\n', { From: 'dave@laptop.example' })),
    );
    await site.applies(key.signed(sshMessage('Kept.\n', { 'Update-Action': 'store' })));
    assert.deepEqual([detail, site.sent()], [undefined, []]);
    for (const args of [['log'], ['blame', 'Notes'], ['key', 'list'], ['user', 'list']])
      assert.ok((await site.prints(args)).includes(key.fingerprint), args.join(' '));
    for (const action of ['signers', 'diff'])
      assert.ok(
        (await site.get(`/Notes?action=${action}`)).words.includes(`with the key ${key.fingerprint}`),
      );

    const session = await site.signIn('dave');
    const { elements } = await site.get('/Notes?action=store', session);
    const stored = elements.find(({ attribs }) => attribs.href?.includes('message=')).attribs.href;
    assert.match((await site.get(stored, session)).words, /From dave, .*Kept\..*Download the signed mail$/);
    await site.prints(['user', 'remove', 'dave']);
    assert.equal((await site.get(stored, session)).status, 404);
    assert.doesNotMatch(await site.prints(['key', 'list']), /SHA256:/);
    assert.match(await site.prints(['audit']), /The audit passed/);
  });

  test('the help gives their command, and check misses nothing that they do not need', async () => {
    const site = await makeSite({ sendmail: '/nowhere/sendmail' });
    const { words } = await site.get('/?action=help');
    assert.match(
      words,
      /ssh-keygen -Y sign -n moinspool .* < message; \} \| curl -T - https:\/\/wiki\.example\.org\/ /,
    );
    assert.doesNotMatch(words, /Thunderbird|Gmail|receipt/);
    assert.match((await site.get('/?action=login')).words, /ask the administrator for a link/);
    assert.equal(await site.prints(['check']), 'No problems found.\n');
  });
});
