import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { simpleParser } from 'mailparser';
import { mailLinks } from '#dist/web/sign-in/mail.js';
import { habits, makeVouchingWiki, vouched } from '#support/dkim.js';
import { bytesOf } from '#support/mail.js';
import { sessionIn, withWebView } from '#support/web.js';

const makeSite = async (options) =>
  withWebView(await makeVouchingWiki({ web: '{public: [Open], url: https://wiki.example.org}' }, options));

suite('users whom a provider vouches for', () => {
  test('every view tells their changes from signed ones, and the public sees no address', async () => {
    const site = await makeSite();
    await site.writes(['Open', 'By key.']);
    await site.applies(vouched('By address.', { Subject: 'Open' }));
    const views = ['', '?rev=2', ...['signers', 'blame', 'history', 'diff'].map((name) => `?action=${name}`)];
    for (const target of [...views.map((query) => `/Open${query}`), '/?action=recent', '/?action=feed']) {
      const { text } = await site.get(target);
      assert.match(text.replace(/<[^>]*>/g, ''), /carol \(vouched for by mail\.example\)/, target);
      assert.doesNotMatch(text.replace(/<[^>]*>/g, ''), /alice \(vouched/, target);
      assert.doesNotMatch(text, /carol(?:@|%40)/, target);
    }
    assert.match(await site.prints(['pages']), /carol +Open +\(vouched for by mail\.example\)/);
    assert.match((await site.get('/Open?action=store')).words, /users who have signed in/);
    const session = await site.signIn('carol');
    for (const action of ['signers', 'diff'])
      assert.match(
        (await site.get(`/Open?action=${action}`, session)).words,
        /from carol@mail\.example, without a personal signature/,
      );
    await site.applies(vouched('Update-Action: store\n\nKept.', { Subject: 'Open' }));
    const list = await site.get('/Open?action=store', session);
    const { words } = await site.get(
      list.elements.find(({ attribs }) => attribs.href?.includes('message=')).attribs.href,
      session,
    );
    assert.match(words, /From carol \(vouched for by mail\.example\).*Kept\..*Download the signed mail$/);
  });

  test('they sign in by a link in the clear, until their address goes', async () => {
    const site = await makeSite();
    await site.writes(['Notes', 'Private.']);
    for (const address of ['dave@mail.example', 'Carol@Mail.Example'])
      await mailLinks(site.folder, { address, page: 'Notes', origin: '', now: Date.now() });
    await site.run();
    const [{ args, mail }, ...others] = site.sent();
    const { subject, text, attachments } = await simpleParser(bytesOf(mail));
    assert.deepEqual(
      [args.split(' -- ')[1], others, subject, attachments],
      ['carol@mail.example', [], 'Your link to sign in to the wiki', []],
    );
    const answer = await site.get(/^https:\/\/wiki\.example\.org(\S+)$/m.exec(text)[1], { method: 'POST' });
    const session = { session: sessionIn(answer) };
    assert.equal((await site.get(answer.headers.location, session)).status, 200);
    const users = site.read('config/users.yaml');
    await site.prints(['key', 'remove', 'carol@mail.example']);
    site.write('config/users.yaml', users);
    assert.equal((await site.get('/Notes', session)).status, 404);

    const second = await site.signIn('carol');
    site.write('config/users.yaml', '');
    await site.prints(['user', 'add', 'carol', '--address', 'carol@mail.example']);
    assert.equal((await site.get('/Notes', second)).status, 404);
  });

  test('the help and the links speak to the users whom the site has', async () => {
    const [mixed, site] = [
      await makeSite(),
      await makeSite({ people: [], actions: 'carol: Update:* Read:*\n' }),
    ];
    const help = async (wiki) => (await wiki.get('/?action=help')).words;
    assert.match(await help(mixed), /nothing to set up.*In Thunderbird/);
    assert.match(
      await help(site),
      /nothing to set up.*In Gmail and most other providers, though not Outlook, you can leave out/,
    );
    assert.doesNotMatch(await help(site), /Thunderbird|Fingerprint|SSH|not sign the Subject|ncrypt it/);
    for (const target of ['/?action=login', '/?action=login&sent=1', '/Open'])
      assert.doesNotMatch((await site.get(target)).words, /\bkey\b|encrypted|sign it/, target);
    await mixed.api.removeUser('carol');
    assert.doesNotMatch(await help(mixed), /Gmail/);
    assert.equal(await site.prints(['check']), 'No problems found.\n');

    const draft = new URL((await site.get('/Open')).href('Create this page')).searchParams;
    assert.deepEqual([...draft.keys()], ['subject', 'body']);
    await site.applies(
      vouched(
        `${draft.get('body').replaceAll('\r', '')}From Outlook.\n`,
        { Subject: draft.get('subject') },
        { names: habits.outlook },
      ),
    );
    assert.equal(site.page('Open'), 'From Outlook.\n');
  });
});
