import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { inspectMessage } from 'moinspool';
import { call } from '#support/call.js';
import { aliceKey, bobKey, carolKey, home, inbox, mailIn } from '#support/client.js';
import { temporaryFile, temporaryFolder } from '#support/files.js';
import { alice, bob, carol, encrypted, fetchRequest, part, signed, stored } from '#support/mail.js';
import { moinspool } from '#support/programs.js';
import { recordingSendmail } from '#support/sendmail.js';
import { request, startPeer, startServer } from '#support/server.js';
import { makeSite } from '#support/site.js';

const client = (args, input = '') => call(args, { ...home(), input });

suite('post and send', () => {
  test('post takes a URL or a folder, and its exit code tells refusal from delay', async (t) => {
    const site = await makeSite({ settings: 'limits: {message_size: 1 MiB}\nrequire_signed_target: false' });
    assert.equal((await client(['post', site.root], await signed(stored('by folder')))).stdout, 'spooled\n');
    const server = await startServer(t, site);
    assert.equal(
      (await client(['post', `${server.url}/Notes`], await signed(part('by URL')))).stdout,
      'applied\n',
    );
    assert.deepEqual([site.page(), site.store().length], ['by URL\n', 1]);
    const fails = async (target, input, code, pattern) => {
      const { status, stderr } = await client(['post', target], input);
      assert.equal(status, code);
      assert.match(stderr, pattern);
    };
    await fails(
      `${server.url}/Notes`,
      await signed(part('x'), bob),
      65,
      /403 not-permitted.*moinspool allow/,
    );
    await fails(`${server.url}/Notes`, 'x'.repeat(20_000_000), 65, /413 too-large/);
    await fails('nowhere', 'x', 65, /neither an http\(s\) URL nor/);
    server.child.kill('SIGKILL');
    await server.closed;
    await fails(`${server.url}/Notes`, 'x', 75, /gave no answer/);
  });

  test("send needs no site, and signs the URL's page", async (t) => {
    const site = await makeSite({ settings: 'require_signed_target: true' });
    const { url } = await startServer(t, site);
    const sent = await client([
      'send',
      `${url}/Team%20notes`,
      'one',
      'two',
      '--sign',
      aliceKey,
      '--encrypt',
      temporaryFile(site.publicKey),
      '--json',
    ]);
    const { status, message_id: id } = JSON.parse(sent.stdout);
    assert.deepEqual([status, site.page('Team notes')], ['applied', 'one\n\ntwo\n']);
    const cancelled = await client(['send', `${url}/Team%20notes`, '--cancel', id, '--sign', aliceKey]);
    assert.deepEqual([cancelled.stdout, site.page('Team notes')], ['applied\n', '']);
  });

  test('send keeps a message whose answer was lost, and posting that again is a duplicate', async (t) => {
    const site = await makeSite();
    const { url } = await startServer(t, site);
    const lossy = await startPeer(t, (incoming, body, response) =>
      request(url, incoming.url, body).then(() => response.destroy()),
    );
    const { status, stderr } = await client(['send', `${lossy}/Notes`, 'once', '--sign', aliceKey]);
    const kept = fs.readFileSync(/ < (.*)"/.exec(stderr)?.[1] ?? '');
    assert.deepEqual(
      [status, (await client(['post', `${url}/Notes`], kept)).stdout, site.page()],
      [75, 'duplicate\n', 'once\n'],
    );
  });

  test('with --to and --forward, a site routes it unread', async () => {
    const site = await makeSite({ actions: 'bob: Store:Carol' });
    site.write('config/recipients.yaml', 'carol: page Carol');
    await client(
      ['send', site.root, '--sign', aliceKey, '--encrypt', carolKey, '--to', 'carol', '--forward', bobKey],
      'from stdin',
    );
    assert.equal((await site.run())[0].user, 'bob');
    const { signer, text } = await inspectMessage(site.store('Carol')[0], {
      keys: [carol.secretKey, alice.publicKey],
    });
    assert.deepEqual([signer, text], [alice.fingerprint, 'from stdin\n']);
  });

  test('with --forward, the author signs the address in --to, but not a name that only the relay knows', async () => {
    const site = await makeSite({ settings: 'addresses: wiki@example.org' });
    const keys = ['--sign', aliceKey, '--encrypt', temporaryFile(site.publicKey), '--forward', bobKey];
    const seen = [];
    for (const to of ['wiki@other.example', 'Wiki <wiki@example.org>', 'next']) {
      await client(['send', site.root, 'x', '--page', 'Notes', '--to', to, ...keys]);
      assert.equal(site.read(site.mailIn('incoming')[0]).match(/^To:/gm)?.length, 2);
      const [{ status, reason }] = await site.run();
      seen.push(reason ?? status);
    }
    assert.deepEqual(seen, ['wrong-target', 'applied', 'applied']);
  });

  test('--cancel takes a stored message back, by an ID without its brackets too', async () => {
    const site = await makeSite();
    const send = (...words) => client(['send', site.root, '--page', 'Inbox', '--sign', aliceKey, ...words]);
    const { message_id: id } = JSON.parse((await send('x', '--action', 'store', '--json')).stdout);
    for (const wrong of [[id, 'text'], [id, '--action', 'replace'], ['<a@b>\nTo: c']])
      assert.equal((await send('--cancel', ...wrong)).status, 64);
    await send('--cancel', id.slice(1, -1));
    assert.deepEqual(
      [(await site.run()).map(({ status }) => status), site.store()],
      [['applied', 'applied'], []],
    );
  });

  test("--action show prints the page's exact text, but only if the site's key has signed it", async () => {
    const site = await makeSite({ actions: 'alice: Read:*' });
    const text = 'Grüße \n\n\tno line end';
    site.write('spool/pages/Café.txt', text);
    const show = (...words) =>
      client(['send', site.root, '--page', 'Café', '--action', 'show', '--sign', aliceKey, ...words]);
    const { stdout, stderr } = await show();
    assert.equal(stdout, text);
    assert.match(stderr, /"Café" at revision 0, with a later edit by hand/);
    const wrong = await show('--site-key', carolKey);
    assert.deepEqual([wrong.status, wrong.stdout], [65, '']);
  });

  test("with --as, a name is resolved through the user's own recipients, then the common ones, for all five types", async (t) => {
    const sendmail = recordingSendmail();
    const [site, remote] = [
      await makeSite({ settings: `sendmail: ${sendmail.program}` }),
      await makeSite({ settings: 'addresses: wiki@example.com' }),
    ];
    const { url } = await startServer(t, remote);
    for (const key of [alice.secretKey, carol.publicKey]) await site.api.importKey(key);
    const [remoteKey] = await site.api.importKey(remote.publicKey);
    site.write('config/signing-users.yaml', `alice: ${alice.fingerprint}`);
    site.write('config/relays.yaml', `hub: ${url}/Queue`);
    site.write('config/recipients/alice.yaml', 'a: page Own');
    const key = carol.fingerprint;
    site.write(
      'config/recipients.yaml',
      `a: page Common\nb: url ${url}/Far ${remoteKey}\nc: relay hub ${key}\nd: none ${key}\ne: mail carol@example.org ${key}`,
    );
    remote.write('config/recipients.yaml', 'c: page Relayed');
    for (const name of ['a', 'b', 'c', 'e']) await site.prints(['send', name, `to ${name}`, '--as', 'alice']);
    await site.prints(['send', '--as', 'alice', '--to', 'd', 'to d', '--page', 'Left']);
    await site.run();

    const mails = [
      site.store('Own'),
      remote.store('Far'),
      remote.store('Relayed'),
      site.store('Left'),
      sendmail.sent().map(({ mail }) => mail),
    ].flat();
    const opened = await Promise.all(
      mails.map((mail) => inspectMessage(mail, { keys: [carol.secretKey, alice.publicKey] })),
    );
    assert.deepEqual(
      opened.map(({ text, encrypted: isSealed }) => `${text?.trim()} ${String(isSealed)}`),
      ['to a false', 'to b false', 'to c true', 'to d true', 'to e true'],
    );
    assert.equal(sendmail.sent()[0].args, '-i -f alice@example.org -- carol@example.org');
    assert.match((await site.call(['send', 'z', 'x', '--as', 'alice'])).stderr, /"z" is not a recipient/);
    assert.match((await site.call(['send', 'a', 'x', '--as', 'bob'])).stderr, /holds no key for "bob"/);
  });
});

suite('fetch', () => {
  test('it prints results, and saves mail to a maildir, opening what it has keys for', async (t) => {
    const { site, keys, url } = await inbox(t);
    const maildir = `${temporaryFolder()}/Mail`;
    const { status, stdout } = await client([
      'fetch',
      `${url}/Inbox`,
      'STAT',
      'RETR 3',
      'DELE 2',
      ...keys,
      '--maildir',
      maildir,
    ]);
    assert.deepEqual([status, stdout, site.store().length], [0, 'STAT OK 3\nRETR OK 3\nDELE OK 2\n', 1]);
    assert.deepEqual(
      mailIn(maildir)
        .join('\n')
        .match(/(?<=^X-Moinspool-User: ).*/gm),
      ['alice', 'alice', 'alice'],
    );
    const opened = await Promise.all(
      mailIn(maildir).map((mail) => inspectMessage(mail, { keys: [alice.publicKey, bob.publicKey] })),
    );
    assert.deepEqual(
      opened.map(({ signer, text }) => [signer, text]),
      [
        [alice.fingerprint, 'plain\nFrom here\n'],
        [bob.fingerprint, 'sealed\n'],
        [undefined, undefined],
      ],
    );
  });

  test("from a folder it knows the site's key, prints an mbox, and exits 65 after an ERR", async () => {
    const { site } = await inbox();
    site.write('config/actions.yaml', 'alice: Fetch:Inbox');
    const { status, stdout, stderr } = await client([
      'fetch',
      site.root,
      'RETR 2',
      'DELE',
      '--page',
      'Inbox',
      '--sign',
      aliceKey,
    ]);
    assert.deepEqual(
      [status, stdout.match(/^>?From \w+/gm)],
      [65, ['From moinspool', '>From here', 'From moinspool']],
    );
    assert.match(stderr, /^RETR OK 2\nDELE ERR /);
  });

  test('it refuses an answer that another key signed, or that answers another request', async (t) => {
    const { site, keys } = await inbox();
    const old = site.read(
      (await site.send(signed(fetchRequest(['RETR'], { 'Message-ID': '<old@example.org>' })))).response,
    );
    const answers = [
      old.slice(old.indexOf('\n\n') + 2),
      await encrypted(await signed(part('x'), alice), alice),
      await encrypted(await signed(part('x'), bob), alice),
    ];
    const url = await startPeer(t, (_, __, response) =>
      response.writeHead(200, { 'content-type': 'text/x-moinmessage-fetch-response' }).end(answers.shift()),
    );
    for (const pattern of [/answers another request/, /not signed by the expected site/, /unknown-signer/]) {
      const { status, stdout, stderr } = await client(['fetch', `${url}/Inbox`, 'RETR', ...keys]);
      assert.deepEqual([status, stdout], [65, '']);
      assert.match(stderr, pattern);
    }
  });

  test("it refuses the site's answer to someone else who copied the request's Message-ID", async (t) => {
    const { site, keys } = await inbox();
    await site.api.allow('bob', 'Fetch:Inbox');
    const url = await startPeer(t, async (_, body, response) => {
      const copied = { 'Message-ID': /^Message-ID: (.*)/m.exec(String(body))?.[1] };
      const theirs = await site.send(signed(fetchRequest(['RETR 0'], copied), bob));
      const opened = moinspool(['decrypt', bobKey], { input: site.read(theirs.response) }).stdout;
      response
        .writeHead(200, { 'content-type': 'text/x-moinmessage-fetch-response' })
        .end(await encrypted(opened, alice));
    });
    assert.match(
      (await client(['fetch', `${url}/Inbox`, 'RETR', ...keys])).stderr,
      /answers another request/,
    );
  });
});
