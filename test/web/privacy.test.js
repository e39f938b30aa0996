import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { sha256, temporaryFile } from '#support/files.js';
import {
  ago,
  alice,
  bob,
  clearsigned,
  day,
  encrypted,
  inline,
  makePerson,
  minute,
  multipart,
  signed,
  update,
} from '#support/mail.js';
import { file, plain } from '#support/typed.js';
import { makeWebWiki, png, replace, sessionIn } from '#support/web.js';
import { mail } from '#support/wiki.js';
import { mailLinks } from '#dist/web/sign-in/mail.js';
import { Throttle } from '#dist/web/front/sign-in-form.js';

const withPicture = (page) =>
  mail(multipart('mixed', [plain('Secret.'), file('a.png', 'image/png', png)]), { Subject: page });
const pictureOf = (site, folder) => fs.readdirSync(site.path('spool/attachments', folder))[0];

test('a private page changes no answer for those who may not read it', async () => {
  const site = await makeWebWiki('{public: [Home, Open/*], proofs: true}');
  await site.writes(['Home', 'See [[Home/Plan]] and [[home/plan]].'], ['Open/A', 'No secret.']);
  const name = `${sha256(png).slice(0, 16)}-a.png`;
  const own = [
    'show',
    'raw',
    'source',
    'history',
    'blame',
    'signers',
    'diff',
    'backlinks',
    'store',
    `attachment&name=${name}`,
  ]
    .concat(
      ['show', 'raw', 'source', 'signers', 'blame', 'history', 'proof', 'signer-key'].map(
        (action) => `${action}&rev=1`,
      ),
    )
    .map((action) => `/Home/Plan?action=${action}`);
  const general = ['index', 'recent', 'feed', 'search&q=secret', 'search&q=plan', 'login'].map(
    (view) => `/?action=${view}`,
  );
  const targets = ['/', '/home/plan', '/Home?action=backlinks', ...own, ...general];
  const visitors = [{}, await site.signIn('bob')];
  const answers = async () => {
    const all = [];
    for (const visitor of visitors)
      for (const target of targets) {
        const { status, headers, text } = await site.get(target, visitor);
        all.push({ target, status, headers, text });
      }
    return all;
  };
  const without = await answers();
  await site.applies(withPicture('Home/Plan'));
  await site.writes(
    ['Home/Plan', 'Back to [[Home]].'],
    ['Home/Plan', 'Secret.', { 'Update-Action': 'store' }],
  );
  assert.deepEqual(await answers(), without);

  const reader = await site.signIn('alice');
  for (const target of own) {
    const { status, isPrivate, keep } = await site.get(target, reader);
    assert.deepEqual([status, isPrivate, keep], [200, true, undefined], target);
  }
  assert.deepEqual((await site.get('/?action=search&q=secret', reader)).all('h2'), ['Home/Plan', 'Open/A']);
});

test('without history, the public sees nothing that has left the page, and a reader sees all', async () => {
  const site = await makeWebWiki("{public: ['*'], history: false, proofs: true}");
  await site.applies(withPicture('A'));
  const picture = `/A?action=attachment&name=${pictureOf(site, 'A')}`;
  assert.equal((await site.get(picture)).status, 200);
  await site.writes(['A', 'Harmless.', replace], ['Gone', 'Secret.']);
  fs.rmSync(site.path('spool/pages/Gone.md'));
  const reader = await site.signIn('alice');
  const hidden = [
    'rev=1',
    'action=raw&rev=1',
    'action=history',
    'action=diff',
    ...['proof', 'source', 'signers', 'blame'].map((action) => `action=${action}&rev=1`),
  ].map((query) => `/A?${query}`);
  for (const target of [...hidden, picture, '/Gone?rev=1', '/Gone?action=history'])
    assert.deepEqual(
      [(await site.get(target)).status, (await site.get(target, reader)).status],
      [404, 200],
      target,
    );
  for (const target of ['/?action=recent', '/?action=feed', '/A?action=blame', '/A?action=proof&rev=2']) {
    const { status, text } = await site.get(target);
    assert.equal(status, 200);
    assert.doesNotMatch(text, /Secret|Gone/);
  }
  site.write('spool/pages/A.md', 'Cleaned by hand.\n');
  assert.equal((await site.get('/A?rev=2')).status, 404);
});

test('proofs are handed to nobody unless the site says so', async () => {
  const site = await makeWebWiki();
  await site.writes(['A', 'Text.']);
  for (const visitor of [{}, await site.signIn('alice')])
    for (const action of ['proof', 'signer-key'])
      assert.equal((await site.get(`/A?action=${action}&rev=1`, visitor)).status, 404);
});

test('a store shows its messages and their files to a user who may fetch, and stays as it is', async () => {
  const site = await makeWebWiki();
  const letter = multipart('mixed', [
    plain('Update-Action: store\n\nThe <b>code</b> is 1234.'),
    file('plan.html', 'image/png', 'x'),
  ]);
  await site.applies(mail(letter, { Subject: 'Inbox' }, { by: bob }));
  await site.applies(
    inline(await clearsigned('Update-Page: Inbox\nUpdate-Action: store\n\n- Inline.\n', alice)),
  );
  const [before, reader] = [site.effects(), await site.signIn('alice')];
  for (const visitor of [{}, await site.signIn('bob')])
    assert.equal((await site.get('/Inbox?action=store', visitor)).status, 404);
  const list = await site.get((await site.get('/?action=login', reader)).href('Inbox'), reader);
  const [armored, mime] = list.elements.flatMap(({ attribs: { href } }) =>
    /message=/.test(href) ? href : [],
  );
  const message = await site.get(mime, reader);
  assert.match(message.words, /From bob.*The <b>code<\/b> is 1234/);
  assert.deepEqual(message.all('.plain'), ['The <b>code</b> is 1234.']);
  assert.deepEqual((await site.get(armored, reader)).all('.plain'), ['- Inline.']);
  assert.equal((await site.get(message.href('plan.html'), reader)).text, 'x');
  assert.equal((await site.get(message.href('Download the signed mail'), reader)).text, site.store()[0]);
  assert.deepEqual(site.effects(), before);
});

suite('signing in', () => {
  async function teamWiki(web = '{public: []}', options = {}) {
    const site = await makeWebWiki(web, {}, options);
    site.write('spool/pages/Team/Plan.md', 'Plan.\n');
    return Object.assign(site, {
      reads: async (visitor) => (await site.get('/Team/Plan', visitor)).status === 200,
    });
  }

  test('a link shows a button, and its POST works once, within 15 minutes', async () => {
    const site = await teamWiki('{url: "https://example.org/wiki/"}');
    const { pathname, target } = await site.linkFor('bob');
    assert.equal(pathname, '/wiki/');
    for (const method of ['GET', 'POST'])
      assert.equal((await site.get(target, { method, now: Date.now() + 15 * minute })).status, 403);
    for (const method of ['HEAD', 'GET', 'GET']) {
      const { status, headers, isPrivate, keep, elements } = await site.get(target, { method });
      assert.deepEqual([status, headers['set-cookie'], isPrivate, keep], [200, undefined, true, undefined]);
      assert.equal(
        elements.find(({ attribs }) => attribs.method === 'post').attribs.action,
        `/wiki${target}`,
      );
    }
    const answers = await Promise.all([1, 2].map(() => site.get(target, { method: 'POST' })));
    assert.equal((await site.get(target)).status, 403);
    assert.deepEqual(answers.map(({ status }) => status).sort(), [303, 403]);
    const good = answers.find(sessionIn);
    assert.match(
      good.headers['set-cookie'],
      /; Path=\/wiki; Max-Age=1209600; HttpOnly; SameSite=Lax; Secure$/,
    );
    assert.ok(await site.reads({ session: sessionIn(good) }));
    assert.ok(!(await site.reads({ session: sessionIn(good), now: Date.now() + 14 * day })));
    assert.ok(!(await site.reads({ session: target.slice(-48) })));
  });

  for (const [cause, end] of Object.entries({
    deny: (site) => site.prints(['deny', 'bob', 'Read:Team/*']),
    'key remove': (site) => site.prints(['key', 'remove', bob.fingerprint]),
    'removing the key and importing it again': async (site) => {
      await site.prints(['key', 'remove', bob.fingerprint]);
      await site.api.importKey(bob.publicKey, { user: 'bob' });
    },
    'a revocation': (site) => site.prints(['key', 'import', temporaryFile(bob.revocationCertificate)]),
    "the key's going to another user": (site) =>
      site.write('config/users.yaml', `${bob.fingerprint}: alice\n`),
    'signing out': (site, visitor) => site.get('/?action=logout', { ...visitor, method: 'POST' }),
  })) {
    test(`${cause} ends a session's rights`, async () => {
      const site = await teamWiki();
      const visitor = await site.signIn('bob');
      assert.ok(await site.reads(visitor));
      await end(site, visitor);
      assert.ok(!(await site.reads(visitor)));
    });
  }

  test("the key's expiry ends a session, and gives no more links", async () => {
    const brief = await makePerson('bob', { date: ago(day), keyExpirationTime: (2 * day) / 1000 });
    const site = await teamWiki(undefined, { people: [brief] });
    const [visitor, now] = [await site.signIn('bob'), Date.now() + 2 * day];
    assert.ok(await site.reads(visitor));
    assert.ok(!(await site.reads({ ...visitor, now })));
    await assert.rejects(
      mailLinks(site.folder, { address: 'bob@example.org', origin: '', now }),
      /key of bob/,
    );
    assert.deepEqual(site.mailIn('outbox'), []);
  });

  test('the mail goes to the address on the key, encrypted to it, and leads back to the page', async () => {
    const site = await teamWiki('{url: "https://wiki.example.org"}');
    for (const address of ['nobody@example.org', 'BOB@example.org'])
      await mailLinks(site.folder, {
        address,
        page: 'Team/Plan',
        origin: 'http://127.0.0.1',
        now: Date.now(),
      });
    await site.run();
    assert.deepEqual(
      site.sent().map(({ args }) => args.split(' ').at(-1)),
      ['bob@example.org'],
    );
    const answer = await site.lastAnswer(bob);
    const [, target, token] = /^https:\/\/wiki\.example\.org(\/.*token=(\w+))$/m.exec(answer.text);
    assert.ok(!answer.raw.includes(token));
    assert.match(answer.raw, /^Auto-Submitted: auto-generated$/m);
    assert.equal((await site.get(target, { method: 'POST' })).headers.location, '/Team/Plan');
    await site.refuses(mail('Thanks.', { Subject: `Re: ${answer.subject}` }, { by: bob }), 'no-target');
  });

  test('"web link" says what is missing', async () => {
    const site = await teamWiki();
    assert.match((await site.call(['web', 'link', 'zoe'])).stderr, /There is no user "zoe"/);
    site.write('config/site.yaml', '');
    assert.match((await site.call(['web', 'link', 'bob'])).stderr, /no web view/);
  });

  test('the form is limited for each address, each client and all together', () => {
    const admitted = (count, addressOf, clientOf, step = 1) => {
      const throttle = new Throttle();
      return Array.from({ length: count }, (_, n) =>
        throttle.admit(addressOf(n), clientOf(n), n * step),
      ).filter((wait) => wait === 0).length;
    };
    const [own, same] = [(n) => `${n}`, (n) => (n % 2 ? 'a@b' : 'A@B')];
    assert.equal(admitted(50, same, own), 3);
    assert.equal(
      admitted(50, (n) => (n % 2 ? 'a@Bücher.example' : 'a@xn--bcher-kva.example'), own),
      3,
    );
    assert.equal(
      admitted(50, same, () => 'one', 20 * minute),
      20,
    );
    assert.equal(admitted(50, same, own, 20 * minute), 50);
    assert.equal(
      admitted(50, own, (n) => `2001:db8::${n}:1`),
      10,
    );
    assert.equal(admitted(50, own, own), 30);
  });
});

test('a receipt links to the page and says who can read it, and "show" needs no right on a public page', async () => {
  const site = await makeWebWiki('{public: [Open/*], url: "https://example.org/wiki"}', { receipts: true });
  await site.applies(mail('x', { Subject: 'Open/A (b).' }));
  assert.match(
    (await site.lastAnswer()).text,
    /is public.*\nhttps:\/\/example\.org\/wiki\/Open\/A%20%28b%29%2E\n/,
  );
  await site.applies(mail('x', { Subject: 'Closed' }));
  assert.match((await site.lastAnswer()).text, /is private/);
  const show = async (page) =>
    site.send(
      encrypted(await signed(update('', { 'Update-Page': page, 'Update-Action': 'show' }), bob), site),
    );
  assert.deepEqual(
    [(await show('Open/A (b).')).status, (await show('Closed')).reason],
    ['answered', 'not-permitted'],
  );
});

test('a setting that could publish the wrong page is an error, and check warns of one that cannot work', async () => {
  const site = await makeWebWiki();
  const said = async (web) => {
    site.write('config/site.yaml', `web:\n  ${web}\n`);
    return (await site.call(['check'])).stderr;
  };
  assert.match(await said('public: Home, Docs/*'), /site\.yaml:2: The value of web\.public is not valid/);
  assert.match(await said("public: ['Do*s']"), /web\.public is not valid/);
  assert.match(await said('url: wiki.example.org'), /web\.url is not valid/);
  assert.match(await said('pubic: [Home]'), /"web\.pubic" is not a setting/);
  assert.match(await said('public: [Home]'), /Set url under web/);
  assert.match(await said('url: http://wiki.example.org'), /in the clear/);
});
