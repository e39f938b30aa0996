import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { makeVouchingWiki, vouched } from '#support/dkim.js';
import { filesBelow } from '#support/files.js';
import { bob, carol } from '#support/mail.js';
import { withWebView } from '#support/web.js';
import { mail } from '#support/wiki.js';

const adding = ['user', 'add', 'carol', '--key', '-', '--address', 'carol@mail.example'];
const byKey = (text) => mail(text, { Subject: 'Notes' }, { by: carol });

async function siteWithCarol() {
  const actions = "# Rights\n'@team': Read:* # all\n# Guests\ncarol: Update:*\nbob: Update:A\n";
  const site = withWebView(await makeVouchingWiki({ web: '{public: []}' }, { actions }));
  site.write('config/groups.yaml', 'team: [alice, carol] # core\n');
  await site.prints(adding, { input: carol.publicKey });
  await site.applies(byKey('By key.'));
  await site.applies(vouched('By address.'));
  await site.prints(['key', 'invite', 'carol']);
  return site;
}

const mentions = (site) =>
  ['config', 'spool/state/invitations', 'spool/state/sign-ins.cache'].flatMap((folder) =>
    filesBelow(site.path(folder)).filter(
      (file) => file.includes(carol.fingerprint) || /\bcarol\b/.test(site.read(folder, file)),
    ),
  );

suite('user remove', () => {
  test('it ends all that the user has, for good, and the history still audits', async () => {
    const site = await siteWithCarol();
    const [session, link, others] = [
      await site.signIn('carol'),
      await site.linkFor('carol'),
      await site.signIn('alice'),
    ];
    await site.prints(['key', 'invite', 'bob']);
    assert.equal((await site.get('/Notes', session)).status, 200);
    assert.equal(await site.prints(['user', 'remove', 'carol']), 'Removed carol.\n');
    assert.deepEqual(mentions(site), []);
    assert.equal(site.read('config/groups.yaml'), 'team: [alice] # core\n');
    assert.equal(
      site.read('config/actions.yaml'),
      "# Rights\n'@team': Read:* # all\n# Guests\nbob: Update:A\n",
    );
    assert.equal(filesBelow(site.path('spool/state/invitations')).length, 1);
    await site.refuses(byKey('Again.'), 'unknown-signer');
    await site.refuses(vouched('Again.'), 'unsigned');
    assert.match(
      await site.prints(['audit', '--strict']),
      /The address carol@mail\.example, vouched for by mail\.example, is no longer that of carol\.\nThe audit passed/,
    );

    await site.prints([...adding, '--group', 'team'], { input: carol.publicKey });
    assert.equal((await site.get('/Notes', session)).status, 404);
    assert.equal((await site.get(link.target, { method: 'POST' })).status, 403);
    assert.equal((await site.get('/Notes', others)).status, 200);
    await site.refuses(vouched('Back.'), 'not-permitted');
    assert.match((await site.call(['user', 'remove', 'Carol'])).stderr, /There is no user "Carol"/);
  });

  test('after a failure at any write, a user who is gone cannot come back, and a second run does the rest', async (t) => {
    const original = await siteWithCarol();
    await original.signIn('carol');
    for (const failing of ['invitations', 'users.yaml', 'sign-ins', 'groups.yaml', 'actions.yaml']) {
      const site = original.clone();
      const mocks = ['renameSync', 'unlinkSync', 'rmSync'].map((name) => {
        const real = fs[name];
        return t.mock.method(fs, name, (...args) => {
          if (args.some((file) => String(file).startsWith(site.root) && String(file).includes(failing)))
            throw Object.assign(new Error('EIO'), { code: 'EIO', syscall: name, errno: -5 });
          return real(...args);
        });
      });
      const { status } = await site
        .call(['user', 'remove', 'carol'])
        .finally(() => mocks.forEach(({ mock }) => mock.restore()));
      assert.equal(status, 75, failing);
      const isGone = !site.read('config/users.yaml').includes('carol');
      assert.equal(isGone, failing !== 'invitations' && failing !== 'users.yaml', failing);
      if (isGone) assert.deepEqual(filesBelow(site.path('spool/state/invitations')), [], failing);
      await site.prints(['user', 'remove', 'carol']);
      assert.deepEqual(
        mentions(site).filter((file) => !file.startsWith('keys/')),
        [],
        failing,
      );
    }
  });

  test('a group that was listed as a member keeps its permissions', async () => {
    const site = await makeVouchingWiki({}, { actions: "'@team': Update:*\n" });
    site.write('config/groups.yaml', "team: [carol]\nall: ['@team']\nslip: alice, bob\n");
    await site.prints(['user', 'remove', '@team']);
    await site.applies(vouched('Still.'));
    const { stderr } = await site.call(['check']);
    assert.doesNotMatch(stderr, /@team/);
    assert.match(stderr, /puts alice, bob into the group slip.*\[one, other\]/);
  });

  test('a key that the site still needs stays, and gives no rights', async () => {
    const site = await makeVouchingWiki({}, { actions: 'bob: Update:*\n' });
    site.write('config/recipients.yaml', `bob: mail bob@example.org ${bob.fingerprint}\n`);
    await site.prints(['key', 'generate', 'CI <ci@example.org>', '--user', 'bob']);
    const { kept } = JSON.parse(await site.prints(['user', 'remove', 'bob', '--json']));
    assert.deepEqual([kept.length, kept[0]], [2, bob.fingerprint]);
    await site.refuses(mail('Hello.', { Subject: 'Notes' }, { by: bob }), 'unknown-signer');
    await site.prints(['check']);
  });
});
