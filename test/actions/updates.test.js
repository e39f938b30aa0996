import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { simpleParser } from 'mailparser';
import {
  ago,
  alice,
  bob,
  carol,
  collection,
  encrypted,
  minute,
  multipart,
  part,
  replacement,
  signed,
  stored,
  update,
  utf8,
} from '#support/mail.js';
import { makeSite } from '#support/site.js';

suite('layers', () => {
  const orders = {
    signed: () => signed(update('Hello')),
    'signed, then encrypted': async (site) => encrypted(await signed(update('Hello')), site),
    'signed and encrypted in one OpenPGP message': (site) =>
      encrypted(update('Hello'), site, { signedBy: alice }),
    "signed, under a forwarder's signature": async () => signed(await signed(update('Hello')), bob),
    "signed and encrypted, under a forwarder's signature": async (site) =>
      signed(await encrypted(await signed(update('Hello')), site), bob),
    'signed and encrypted, under the signature of a stranger': async (site) =>
      signed(await encrypted(update('Hello'), site, { signedBy: alice }), carol),
  };
  for (const [name, make] of Object.entries(orders)) {
    test(`mail that is ${name} is applied in its author's name`, async () => {
      const site = await makeSite();
      const outcome = await site.send(make(site), { name: 'first' });
      assert.deepEqual(outcome, {
        file: 'first',
        status: 'applied',
        user: 'alice',
        signer: alice.fingerprint,
        pages: ['Notes'],
      });
      assert.equal(site.page(), 'Hello\n');
      assert.deepEqual(site.mailIn('incoming'), []);
    });
  }
});

suite('pages', () => {
  test('an insert is appended after one blank line', async () => {
    const site = await makeSite();
    for (const text of ['one\n\n\n', '\n\n  two\nlines', utf8('drei ✓')])
      await site.applies(signed(update(text)));
    assert.equal(site.page(), 'one\n\n  two\nlines\n\ndrei ✓\n');
  });

  test('a replace makes its text the whole page', async () => {
    const site = await makeSite();
    await site.applies(signed(update('old')));
    await site.applies(signed(replacement('new', { 'Update-Action': 'REPLACE' })));
    assert.equal(site.page(), 'new\n');
  });

  test('an empty insert creates its page, and leaves the text of one that exists', async () => {
    const site = await makeSite();
    await site.applies(signed(update('')));
    assert.equal(site.page(), '');
    await site.applies(signed(update('text')));
    await site.applies(signed(update(' \n')));
    assert.equal(site.page(), 'text\n');
  });

  test('a subpage lies in a folder, and page_extension names the file', async () => {
    const site = await makeSite({ settings: 'page_extension: md' });
    await site.applies(signed(update('x', { 'Update-Page': '=?utf-8?q?Logs/Cafe=CC=81_2?=' })));
    assert.equal(site.read('spool/pages/Logs/Café 2.md'), 'x\n');
  });

  test('a changed page_extension makes mail wait until the file is renamed', async () => {
    const site = await makeSite();
    await site.applies(signed(update('one')));
    site.write('config/site.yaml', 'page_extension: .md');
    assert.match((await site.send(signed(update('two')))).detail, /still in .*Notes\.txt/);
    fs.renameSync(site.path('spool/pages/Notes.txt'), site.path('spool/pages/Notes.md'));
    await site.run();
    assert.equal(site.read('spool/pages/Notes.md'), 'one\n\ntwo\n');
  });

  test('a page keeps its file mode', async () => {
    const site = await makeSite();
    await site.applies(signed(update('one')));
    fs.chmodSync(site.path('spool/pages/Notes.txt'), 0o660);
    await site.applies(signed(update('two')));
    assert.equal(fs.statSync(site.path('spool/pages/Notes.txt')).mode & 0o777, 0o660);
  });

  test('mail for a page behind a symbolic link waits, and the link is not followed', async () => {
    const site = await makeSite();
    fs.symlinkSync(site.path('config'), site.path('spool/pages/Out'));
    const outcome = await site.send(signed(update('x', { 'Update-Page': 'Out/side' })));
    assert.equal(outcome.status, 'deferred');
    assert.equal(fs.existsSync(site.path('config/side.txt')), false);
  });

  test('messages take effect by modification time, then by name, from new/ and cur/', async () => {
    const site = await makeSite();
    const [early, late] = [ago(2 * minute), ago(minute)];
    // Signed in one second, since an author's mail is put in the order of signing.
    const mail = (text) => signed(update(text), undefined, { date: new Date(early) });
    site.drop(await mail('3'), { name: 'b', arrival: late });
    site.drop(await mail('2'), { name: 'a', arrival: late });
    site.drop(await mail('1'), { name: 'z', arrival: early });
    fs.renameSync(site.path('spool/incoming/new/a'), site.path('spool/incoming/cur/a:2,S'));
    await site.run();
    assert.equal(site.page(), '1\n\n2\n\n3\n');
  });

  test('opening lines of the signed text count as headers and stay off the page', async () => {
    const site = await makeSite();
    await site.applies(signed(update('old', { 'Update-Page': 'Other' })));
    await site.applies(signed(part('update-page: Other\nUpdate-Action: replace\n\nnew\n')));
    assert.equal(site.page('Other'), 'new\n');
  });

  test('such lines are plain text when no blank line follows, or when they come later', async () => {
    const site = await makeSite();
    await site.applies(signed(update('Update-Action: replace\nnot a header\n\nUpdate-Page: Other\n\nend')));
    assert.equal(site.page(), 'Update-Action: replace\nnot a header\n\nUpdate-Page: Other\n\nend\n');
  });

  for (const action of ['erase', 'replace all', '']) {
    test(`the Update-Action "${action}" is unsupported`, async () => {
      await (await makeSite()).refuses(signed(update('x', { 'Update-Action': action })), 'unsupported');
    });
  }
});

suite('alternatives', () => {
  const offers = {
    html: part('<p>from <b>HTML</b></p>', { 'Content-Type': 'text/html' }),
    plain: part('from plain text'),
    markdown: part('from *Markdown*', { 'Content-Type': 'text/markdown' }),
    wiki: part("from ''wiki''", { 'Content-Type': 'text/moin' }),
    calendar: part('BEGIN:VCALENDAR', { 'Content-Type': 'text/calendar' }),
  };
  const invitation = 'Attachment: 9daa8e24f9b75907-attachment.ics\n';
  const cases = [
    [['wiki', 'plain', 'html'], "from ''wiki''\n"],
    [['plain', 'markdown', 'html'], 'from *Markdown*\n'],
    [['plain', 'html', 'calendar'], `from plain text\n\n${invitation}`],
    [['html', 'calendar'], `from HTML\n\n${invitation}`],
  ];
  for (const [names, text] of cases) {
    test(`of ${[names].flat().join(', ')}, the page gets ${JSON.stringify(text)}`, async () => {
      const site = await makeSite();
      await site.applies(
        signed(
          multipart(
            'alternative',
            [names].flat().map((name) => offers[name]),
            { 'Update-Page': 'Notes' },
          ),
        ),
      );
      assert.equal(site.page(), text);
    });
  }
});

suite('collections', () => {
  test('each part is one update, with its own action and page or those of the collection', async () => {
    const site = await makeSite();
    const parts = [
      part('one'),
      replacement('two', { 'Update-Page': 'Other' }),
      stored('three'),
      multipart('alternative', [part('four')]),
    ];
    const outcome = await site.applies(signed(collection(parts, { 'Update-Page': 'Notes' })));
    assert.deepEqual(outcome.pages, ['Notes', 'Other', 'Inbox']);
    assert.deepEqual(
      [site.page(), site.page('Other'), site.page('Inbox')],
      ['one\n\nfour\n', 'two\n', undefined],
    );
    assert.equal((await simpleParser(site.store()[0])).text, 'three\n');
  });

  test('a multipart without Update-Type is one update', async () => {
    const site = await makeSite();
    await site.applies(
      signed(
        multipart('mixed', [part('one'), replacement('two', { 'Update-Page': 'Other' })], {
          'Update-Page': 'Notes',
        }),
      ),
    );
    assert.deepEqual([site.page(), site.page('Other')], ['one\n\ntwo\n', undefined]);
  });

  test('no part that has headers of its own is taken for a key or a legacy display', async () => {
    const site = await makeSite();
    const parts = [
      update('one', { 'Content-Type': 'text/plain; protected-headers=v1' }),
      stored(bob.publicKey, { 'Content-Type': 'application/pgp-keys' }),
    ];
    await site.applies(signed(collection(parts)));
    assert.deepEqual([site.page(), site.store().length], ['one\n', 1]);
  });

  test('a fault halfway through leaves none of it applied', async () => {
    const site = await makeSite();
    fs.mkdirSync(site.path('spool/state/clock'));
    site.drop(await signed(collection([update('once'), stored('x')])));
    await site.applies(signed(update('x', { 'Update-Page': 'Other' })));
    assert.equal(site.page(), undefined);
    fs.rmdirSync(site.path('spool/state/clock'));
    await site.run();
    assert.deepEqual([site.page(), site.store().length], ['once\n', 1]);
  });

  const spoilers = {
    'not-permitted': update('x', { 'Update-Page': 'Closed' }),
    unsupported: update('x', { 'Update-Action': 'merge' }),
    'bad-page-name': update('x', { 'Update-Page': '../x' }),
    'no-target': part('x'),
    stale: replacement('x'),
  };
  for (const [reason, spoiler] of Object.entries(spoilers)) {
    test(`one part that is ${reason} refuses them all`, async () => {
      const site = await makeSite({ actions: 'alice: Update:Notes Replace:Notes Store:Inbox' });
      await site.applies(signed(update('before')));
      await site.refuses(
        signed(collection([update('fine'), stored('fine'), spoiler]), alice, { date: ago(minute) }),
        reason,
      );
    });
  }
});

suite('stores', () => {
  test('a stored message reads as mail and names its signer', async () => {
    const site = await makeSite();
    const headers = { From: 'Alice <alice@example.org>', Subject: '=?utf-8?q?Gr=C3=BC=C3=9Fe?=' };
    await site.applies(encrypted(stored('Private', headers), site, { signedBy: alice }));
    const mail = await simpleParser(site.store()[0]);
    assert.deepEqual(
      [mail.from?.value[0].address, mail.subject, mail.text],
      ['alice@example.org', 'Grüße', 'Private\n'],
    );
    assert.ok(Math.abs(Number(mail.date) - Date.now()) < 60 * minute);
    assert.equal(mail.headers.get('x-moinspool-signer'), alice.fingerprint);
    assert.equal(mail.headers.get('x-moinspool-user'), 'alice');
    assert.equal(site.page('Inbox'), undefined);
  });

  test("it keeps its author's signature, however it was wrapped", async () => {
    const site = await makeSite();
    await site.applies(signed(stored('one')));
    await site.applies(encrypted(stored('two'), site, { signedBy: alice }));
    await site.applies(signed(collection([stored('three')])));
    const verdicts = [];
    for (const input of site.store())
      verdicts.push(JSON.parse(await site.prints(['inspect', '--json'], { input })));
    assert.deepEqual(
      verdicts.map(({ signature, signer, text }) => [signature, signer, text]),
      ['one\n', 'two\n', 'three\n'].map((text) => ['good', alice.fingerprint, text]),
    );
  });

  test('a sender cannot forge the X-Moinspool headers', async () => {
    const site = await makeSite();
    const forged = {
      'X-Moinspool-User': 'root',
      'X-Moinspool-Signer': bob.fingerprint,
      Subject: 'a\rX-Moinspool-User: root',
      'Content-Language': 'en\rX-Moinspool-User: root',
    };
    await site.applies(signed(stored('one', forged), alice, { headers: forged }));
    await site.applies(signed(collection([stored('two', forged), stored('three', forged)], forged)));
    assert.equal(site.store().length, 3);
    for (const message of site.store()) {
      const lines = message
        .split('\n\n')[0]
        .split(/[\r\n]/)
        .filter((line) => /^x-moinspool-(?:user|signer)/i.test(line));
      assert.deepEqual(lines, [`X-Moinspool-Signer: ${alice.fingerprint}`, 'X-Moinspool-User: alice']);
    }
  });

  test('the headers of a text count also when an attachment stands beside it', async () => {
    const site = await makeSite({ settings: 'default_page: Notes' });
    await site.applies(
      signed(multipart('mixed', [stored('Private'), part('x', { 'Content-Type': 'application/pdf' })])),
    );
    assert.deepEqual([site.page(), site.store().length], [undefined, 1]);
  });

  test('headers that were not signed are named', async () => {
    const site = await makeSite();
    await site.applies(
      signed(stored('x', { From: 'alice@example.org' }), alice, { headers: { Subject: 'Outside' } }),
    );
    assert.match(site.store()[0], /^X-Moinspool-Unsigned-Headers: Date, Subject$/m);
  });

  test("a subpage's store is one folder", async () => {
    const site = await makeSite();
    await site.applies(signed(stored('x', { 'Update-Page': 'A/B' })));
    assert.deepEqual(fs.readdirSync(site.path('spool/stores/A%2FB')).sort(), ['cur', 'new', 'tmp']);
  });
});
