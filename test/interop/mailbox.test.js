// Collecting from a real Dovecot.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { describe, test } from 'node:test';
import { startDovecot } from '#support/dovecot.js';
import { temporaryFile, temporaryFolder } from '#support/files.js';
import { ago, alice, bob, bytesOf, crlf, day, minute, utf8 } from '#support/mail.js';
import { freePort, jsonLines, launchMoinspool, succeed, until } from '#support/programs.js';
import { moinspoolAside } from '#support/server.js';
import { TestSite } from '#support/site.js';
import { startSmtp } from '#support/smtp.js';
import { makeCertificate } from '#support/tls.js';
import { mail, makeWiki } from '#support/wiki.js';

const certificate = makeCertificate();
const env = { NODE_EXTRA_CA_CERTS: certificate.certificateFile };

const note = (text, headers = {}, by = alice) => mail(`${text}\n`, { Subject: 'Notes', ...headers }, { by });
const wordsOn = (site) => site.page()?.match(/\S+/g) ?? [];
const command = (t, site, args, options = {}) =>
  moinspoolAside(t, ['--site', site.root, ...args], { env, ...options });
const logins = (server) => server.log().match(/Login: /g)?.length ?? 0;

function configure(site, settings) {
  let text = site.read('config/site.yaml');
  for (const [name, value] of Object.entries(settings))
    text = `${text.replace(new RegExp(`^${name}:.*\n`, 'm'), '')}${name}: ${value}\n`;
  site.write('config/site.yaml', text);
}

/** A `run` that must succeed. Gives each outcome's reason or status. */
async function run(t, site) {
  const { status, stdout, stderr } = await command(t, site, ['run', '--json']);
  assert.equal(status, 0, stderr);
  return jsonLines(stdout).map((outcome) => outcome.reason ?? outcome.status);
}

async function setUp(t, settings = {}, options = {}) {
  const server = await startDovecot(t, { certificate, ...options });
  const site = await makeWiki({ imap: server.url, imap_password_file: 'config/password', ...settings });
  fs.writeFileSync(site.path('config/password'), `${server.password}\n`, { mode: 0o600 });
  return { server, site };
}

const watch = (t, site) => launchMoinspool(t, ['--site', site.root, 'watch', '--json'], { env });
const statusOf = (site) => JSON.parse(site.output(['status', '--json']));

/** Stands between the site and a port. It drops a connection after `budget` bytes from the server. */
async function startRelay(t, target) {
  const relay = { budget: Infinity, hangs: false, sockets: new Set(), port: 0 };
  const server = net.createServer((near) => {
    relay.sockets.add(near.on('error', () => undefined));
    if (relay.hangs) return;
    const far = net.connect(target, '127.0.0.1').on('error', () => near.destroy());
    let left = relay.budget;
    near.on('close', () => far.destroy()).pipe(far);
    far.on('data', (data) => ((left -= data.length) < 0 ? near.destroy() : near.write(data)));
    far.on('end', () => near.end());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const dropAll = () => relay.sockets.forEach((socket) => socket.destroy());
  t.after(() => {
    server.close();
    dropAll();
  });
  relay.port = server.address().port;
  return Object.assign(relay, { dropAll, url: `imaps://wiki@example.org@127.0.0.1:${relay.port}` });
}

describe('a mailbox', { concurrency: 2 }, () => {
  test('gives up only the mail to the site, byte for byte and with its arrival, and is left as it was', async (t) => {
    const { server, site } = await setUp(t, { addresses: '[wiki@example.org, me+wiki@bücher.example]' });
    const forSite = [
      'To: Wiki <WIKI+Notes@example.org>',
      'To: a@example.net\nCc: b@example.net,\n wiki@example.org',
      'Delivered-To: wiki@example.org\nTo: list@example.net',
      'Original-Recipient: rfc822;wiki@example.org',
      'To: me+wiki@xn--bcher-kva.example',
      utf8('To: me+wiki@bücher.example'),
    ].map((head) => crlf(`${head}\n\nFrom \xe9 here  \n.\n`));
    const arrival = new Date(Math.floor(ago(day).getTime() / 1000) * 1000);
    for (const one of forSite) await server.add(one, { arrival, flags: 'F' });
    for (const head of [
      'To: me@xn--bcher-kva.example',
      'To: "wiki@example.org" <other@example.org>',
      'From: wiki@example.org\nTo: alice@example.org',
      'From: wiki@example.org\nTo: wiki@example.org\nAuto-Submitted: auto-replied',
    ])
      await server.add(`${head}\n\nPrivate.\n`);
    await server.add(note('draft'), { flags: 'D' });
    await server.add(note('ancient'), { arrival: ago(31 * day) });
    await server.add(note('first'));
    const files = server.files();

    assert.deepEqual(await run(t, site), [...forSite.map(() => 'unsigned'), 'applied']);
    const kept = site.mailIn('rejected').map((file) => site.path(file));
    assert.deepEqual(
      kept.map((file) => fs.readFileSync(file)),
      forSite.map(bytesOf),
    );
    for (const file of kept) assert.equal(fs.statSync(file).mtimeMs, arrival.getTime());
    await until(() => server.log().includes('body_count='));
    assert.match(server.log(), / body_count=7 /);
    assert.deepEqual(await run(t, site), []);
    assert.deepEqual(server.files(), files);

    await server.add(note('moved-in'), { arrival: ago(31 * day) });
    await server.add('To: wiki@example.org\n\nEarly.\n', { arrival: ago(-day) });
    assert.deepEqual(await run(t, site), ['applied', 'unsigned']);
    assert.ok(fs.statSync(site.path(site.mailIn('rejected').at(-1))).mtimeMs <= Date.now());
    assert.deepEqual(wordsOn(site), ['first', 'moved-in']);
  });

  test('has no mail judged twice, however it comes to be read again', async (t) => {
    const { server, site } = await setUp(t, { receipts: true });
    const mails = [await note('first'), await note('refused', {}, bob)];
    for (const one of mails) await server.add(one);
    assert.deepEqual(await run(t, site), ['applied', 'not-permitted']);
    await site.api.allow('bob', 'Update:*');
    const date = new Date().toUTCString();
    const position = 'spool/state/imap-position.cache';
    const upsets = {
      uidvalidity: () =>
        server.doveadm('mailbox', 'update', '-u', server.user, '--uid-validity', '7', 'INBOX'),
      lost: () => fs.rmSync(site.path(position)),
      damaged: () => site.write(position, site.read(position).replace(/"uid":\d+/, '"uid":99')),
    };
    for (const [name, upset] of Object.entries(upsets)) {
      upset();
      await server.add(note(name, { 'Message-ID': '<always-the-same@example.org>', Date: date }));
      const outcomes = await run(t, site);
      assert.deepEqual([...new Set(outcomes)], ['duplicate', 'applied'], name);
    }

    const [mailbox, arrival] = ['Büro 1', ago(minute)];
    await server.add(mails[0], { mailbox, arrival });
    await server.add(`Received: by another server\n${mails[1]}`, { mailbox, arrival });
    await server.add(note('moved'), { mailbox, arrival: ago(-day) });
    configure(site, { imap: `imap://wiki%40example.org@127.0.0.1:${server.startTlsPort}/Büro%201` });
    assert.deepEqual(await run(t, site), ['duplicate', 'before-restore', 'applied']);
    assert.deepEqual(wordsOn(site), ['first', ...Object.keys(upsets), 'moved']);
    assert.deepEqual([site.mailIn('rejected').length, site.sent().length], [2, 6]);
    assert.equal((await command(t, site, ['rejected', 'retry'])).status, 0);
    assert.deepEqual(wordsOn(site).slice(-2), ['moved', 'refused']);
  });

  test('has other mail collected past one that the server cannot read, and that one later', async (t) => {
    const { server, site } = await setUp(t);
    for (const word of ['first', 'unreadable', 'third']) await server.add(note(word));
    const inbox = server.doveadm('mailbox', 'path', '-u', server.user, 'INBOX').trim();
    const file = `${inbox}/new/${fs.readdirSync(`${inbox}/new`).sort()[1]}`;
    fs.chmodSync(file, 0);
    for (let tries = 0; tries < 2; tries++) {
      const { status, stderr } = await command(t, site, ['run']);
      assert.equal(status, 75);
      assert.match(stderr, /does not hand out the mail with the UID 2 /);
    }
    assert.deepEqual(wordsOn(site), ['first', 'third']);
    fs.chmodSync(file, 0o600);
    assert.deepEqual([await run(t, site), await run(t, site)], [['applied'], []]);
  });

  test('keeps refused mail from acting after a move, though an unreadable mail was in the way', async (t) => {
    const { server, site } = await setUp(t);
    await server.add(note('unreadable'));
    const inbox = server.doveadm('mailbox', 'path', '-u', server.user, 'INBOX').trim();
    fs.chmodSync(`${inbox}/new/${fs.readdirSync(`${inbox}/new`)[0]}`, 0);
    const [refused, arrival] = [await note('refused', {}, bob), ago(minute)];
    await server.add(refused, { arrival });
    for (let tries = 0; tries < 2; tries++) await command(t, site, ['run']);
    await site.api.allow('bob', 'Update:*');
    await server.add(`Received: by another server\n${refused}`, { mailbox: 'Moved', arrival });
    configure(site, { imap: `imap://wiki%40example.org@127.0.0.1:${server.startTlsPort}/Moved` });
    assert.deepEqual(await run(t, site), ['before-restore']);
  });

  for (const tool of ['backup', 'tar'])
    test(`after a restore from ${tool}, has the mail that came since wait for the administrator`, async (t) => {
      const { server, site } = await setUp(t, { receipts: true });
      await server.add(note('first'));
      await server.add(note('refused-before', {}, bob));
      await run(t, site);
      await site.api.allow('bob', 'Update:*');
      const archive = `${temporaryFolder()}/site.tar.gz`;
      if (tool === 'tar')
        succeed('tar', ['-czf', archive, '--format=pax', 'config', 'spool'], { cwd: site.root });
      else site.output(['backup', archive]);
      site.write('config/actions.yaml', 'alice: Update:*\n');
      await server.add(note('refused-since', {}, bob));
      assert.deepEqual(await run(t, site), ['not-permitted']);

      const root = `${temporaryFolder()}/site`;
      assert.match((await command(t, { root }, ['restore', archive])).stdout, /--reason before-restore/);
      const restored = new TestSite(root, site.publicKey);
      await server.add(note('new'), { arrival: ago(-minute) });
      const outcomes = (await run(t, restored)).filter((outcome) => outcome !== 'duplicate');
      assert.deepEqual(outcomes, ['before-restore', 'applied']);
      assert.deepEqual([wordsOn(restored), site.sent().length], [['first', 'new'], 4]);
      await command(t, restored, ['rejected', 'retry', '--reason', 'before-restore']);
      assert.deepEqual(wordsOn(restored), ['first', 'new', 'refused-since']);

      const second = Math.ceil(Date.now() / 1000) * 1000;
      await server.add(note('later'), { arrival: new Date(second) });
      await until(() => Date.now() > second + 100);
      succeed('chmod', ['-R', 'o-rwx', root]);
      assert.deepEqual(await run(t, restored), ['applied']);
    });

  test('loses and doubles nothing through kills, dropped connections and two runs at once', async (t) => {
    const { server, site } = await setUp(t);
    const relay = await startRelay(t, server.port);
    configure(site, { imap: relay.url });
    const words = Array.from({ length: 230 }, (_, index) => `n${index}`);
    for (const [index, word] of words.entries()) await server.add(note(word, {}, index % 10 ? alice : bob));
    relay.budget = 60_000;
    const dropped = await command(t, site, ['run']);
    assert.equal(dropped.status, 75);
    assert.match(dropped.stderr, /The IMAP server 127\.0\.0\.1:\d+ failed/);
    relay.budget = Infinity;
    const collected = () =>
      site.mailIn('incoming').length + site.mailIn('rejected').length + wordsOn(site).length;
    for (const more of [1, 7, 20, 33]) {
      const running = launchMoinspool(t, ['--site', site.root, 'run'], { env });
      const before = collected();
      await until(() => collected() >= before + more || running.child.exitCode !== null);
      running.child.kill('SIGKILL');
      await running.closed;
    }
    await Promise.all([run(t, site), run(t, site)]);
    await run(t, site);
    assert.deepEqual(wordsOn(site).sort(), words.filter((_, index) => index % 10).sort());
    assert.equal(site.mailIn('rejected').length, 23);
    assert.deepEqual(fs.readdirSync(site.path('spool/incoming/tmp')), []);
  });

  test('keeps only the headers of an oversized mail, and takes a large one whole', async (t) => {
    const { server, site } = await setUp(t, { limits: '{ message_size: 3 MiB }' });
    const ofSize = (bytes) =>
      'To: wiki@example.org\r\n\r\n'.padEnd(bytes, `${'x'.repeat(70)}\r\n`).replace(/\r$/, 'x');
    for (const one of [ofSize(4 * 2 ** 20), ofSize(2 * 2 ** 20), note('behind')]) await server.add(one);
    assert.deepEqual(await run(t, site), ['too-large', 'unsigned', 'applied']);
    const [cut, whole] = site.mailIn('rejected').map((file) => site.read(file));
    assert.equal(cut, 'To: wiki@example.org\r\n\r\n');
    assert.ok(whole === ofSize(2 * 2 ** 20));
  });

  for (const [way, settings] of [
    ['IDLE', ''],
    ['polling', 'imap_capability = IMAP4rev1\n'],
  ]) {
    test(`is watched by ${way}, through a dropped connection and a change of the setting`, async (t) => {
      const { server, site } = await setUp(t, {}, { settings });
      const relay = await startRelay(t, server.port);
      configure(site, { imap: relay.url });
      const watcher = watch(t, site);
      // Not by a process that is waited for, which would hold up the relay.
      await until(async () => JSON.parse(await site.prints(['status', '--json'])).mailbox.lastCollected);
      const arrives = async (word, mailbox = 'INBOX') => {
        await server.add(note(word), { mailbox });
        await until(() => wordsOn(site).includes(word));
      };
      await arrives('first');
      assert.deepEqual([await run(t, site), logins(server)], [[], 1]);
      relay.dropAll();
      await arrives('second');
      await server.add('To: other@example.org\n\n', { mailbox: 'Wiki' });
      configure(site, { imap: `${relay.url}/Wiki` });
      await arrives('third', 'Wiki');
      watcher.child.kill('SIGTERM');
      assert.deepEqual(await watcher.closed, [0, null]);
      await until(() => server.log().includes('Disconnected'));
      assert.equal(/IDLE (?:running|finished)/.test(server.log()), way === 'IDLE');
    });
  }

  test('that hangs holds up no other mail, and shows in status once it has failed', async (t) => {
    const { server, site } = await setUp(t);
    const relay = Object.assign(await startRelay(t, server.port), { hangs: true });
    configure(site, { imap: relay.url });
    site.drop(await note('dropped'));
    const running = command(t, site, ['run']);
    await until(() => site.page() && relay.sockets.size > 0);
    relay.dropAll();
    assert.equal((await running).status, 75);
    const { obstacles, mailbox } = statusOf(site);
    assert.deepEqual(
      obstacles.map(({ kind }) => kind),
      ['mailbox'],
    );
    assert.match(mailbox.error, /The IMAP server/);
    assert.match(site.output(['status']), /^mailbox: failing, last collected never$/m);
    assert.match(site.output(['status', '--prometheus']), /^moinspool_mailbox_ok 0$/m);

    const watcher = watch(t, site);
    await until(() => relay.sockets.size > 1);
    watcher.child.kill('SIGTERM');
    assert.deepEqual(await watcher.closed, [0, null]);
    relay.hangs = false;
    await run(t, site);
    assert.deepEqual(statusOf(site).obstacles, []);
  });

  test('is not tried again with a refused password until that changes', async (t) => {
    const { server, site } = await setUp(t);
    site.write('config/password', 'wrong-one\n');
    for (const expected of [/refused the password of wiki@example\.org/, /The next login waits/]) {
      const { status, stderr } = await command(t, site, ['run']);
      assert.equal(status, 75);
      assert.match(stderr, expected);
      assert.doesNotMatch(stderr, /wrong-one/);
    }
    await until(() => server.log().includes('mismatch'));
    assert.equal(server.log().match(/Password mismatch/g).length, 1);
    const watcher = watch(t, site);
    await until(() => watcher.stderr.includes('The next login waits'));
    await server.add(note('first'));
    site.write('config/password', Buffer.from('\uFEFFsesame \r\n', 'utf16le'));
    await until(() => site.page() && watcher.stderr.includes('The mailbox works again.'));
  });

  test('has `check` name a wrong port, mailbox or certificate, and gets no password without verified TLS', async (t) => {
    const { server, site } = await setUp(t);
    const plain = await startDovecot(t, { certificate, settings: 'ssl = no\ndisable_plaintext_auth = no\n' });
    const at = (scheme, port, host = '127.0.0.1') => `${scheme}://wiki@example.org@${host}:${port}`;
    const untrusting = { NODE_EXTRA_CA_CERTS: '', NODE_TLS_REJECT_UNAUTHORIZED: '0' };
    for (const [imap, expected, variables = env] of [
      [at('imaps', await freePort()), /Nothing listens on that port/],
      [at('imaps', server.startTlsPort), /That port does not start with TLS/],
      [at('imaps', server.port, 'localhost'), /certificate is for another name/],
      [at('imaps', server.port), /NODE_EXTRA_CA_CERTS/, untrusting],
      [at('imap', server.startTlsPort), /NODE_EXTRA_CA_CERTS/, untrusting],
      [at('imap', plain.startTlsPort), /TLS is required/],
      [`${at('imaps', server.port)}/Nowhere`, /has no mailbox "Nowhere"/],
    ]) {
      assert.equal(logins(server) + logins(plain), 0);
      configure(site, { imap });
      const { status, stderr } = await command(t, site, ['check'], { env: variables });
      assert.equal(status, 78, stderr);
      assert.match(stderr, new RegExp(expected));
    }
  });

  test('is set up by `init`, with one password for IMAP and SMTP, and a bounce gets no answer', async (t) => {
    const server = await startDovecot(t, { certificate });
    const smtp = await startSmtp(t, { key: certificate.key, cert: certificate.cert });
    const root = `${temporaryFolder()}/wiki`;
    const urls = ['--imap', server.url, '--smtp', `smtp://wiki@example.org@127.0.0.1:${smtp.port}`];
    const init = (input) =>
      command(t, { root }, ['init', '--wiki', '--name', 'Wiki <wiki@example.org>', ...urls], { input });
    assert.equal((await init('')).status, 64);
    assert.ok(!fs.existsSync(root));
    const wrong = await init('wrong-one\n');
    assert.equal(wrong.status, 78);
    assert.match(wrong.stderr, /IMAP server .* refused the password[^]*mail server .* refused the login/);
    const { status, stdout, stderr } = await init('sesame\r\n');
    assert.equal(status, 0, stderr);
    assert.match(stdout, /user add NAME --address[^]*allow[^]*serve/);
    const site = new TestSite(root, '');
    assert.equal(fs.statSync(site.path('config/password')).mode & 0o777, 0o600);
    assert.doesNotMatch(site.read('config/site.yaml') + stdout + stderr, /sesame/);

    await site.api.importKey(alice.publicKey, { user: 'alice' });
    await site.api.allow('alice', 'Update:*');
    const sent = await note('first');
    await server.add(sent);
    assert.deepEqual(await run(t, site), ['applied']);
    const [receipt] = smtp.received;
    assert.deepEqual([receipt.from, receipt.user], ['wiki@example.org', 'wiki@example.org']);
    const head = 'Return-Path: <>\nFrom: alice@example.org\nTo: wiki@example.org\nSubject: Undeliverable\n';
    await server.add(`${head}\nNo such user.\n`);
    await server.add(`${head}Content-Type: message/rfc822\n\n${receipt.mail}`);
    await run(t, site);
    assert.deepEqual([site.mailIn('rejected').length, smtp.received.length], [2, 1]);

    const again = await command(t, site, ['init', '--wiki', '--imap', server.url], {
      input: 'only-for-imap\n',
    });
    assert.match(again.stderr, /IMAP server .* refused the password/);
    assert.doesNotMatch(again.stderr, /refused the login/);
  });

  test('and the SMTP server take an OAuth token from a program', async (t) => {
    const smtp = await startSmtp(t, {
      ...{ key: certificate.key, cert: certificate.cert, authMethods: ['XOAUTH2'] },
      onAuth: ({ username, accessToken }, _, done) =>
        accessToken === 'open-token' ? done(null, { user: username }) : done(new Error('Wrong token')),
    });
    const token = temporaryFile('open-token\n');
    const { server, site } = await setUp(t, {
      ...{ receipts: true, smtp: `smtp://wiki@127.0.0.1:${smtp.port}` },
      ...{ imap_token_command: `cat ${token}`, smtp_token_command: `cat ${token}` },
    });
    await server.add(note('first'));
    assert.deepEqual(await run(t, site), ['applied']);
    assert.match(server.log(), /Login: .*method=OAUTHBEARER/);
    assert.equal(smtp.received[0].user, 'wiki');
    fs.writeFileSync(token, 'expired-one\n');
    const { stderr } = await command(t, site, ['check']);
    assert.match(stderr, /token from imap_token_command[^]*token from smtp_token_command/);
    assert.doesNotMatch(stderr, /expired-one/);
    fs.rmSync(token);
    assert.match((await command(t, site, ['run'])).stderr, /imap_token_command exited with 1: cat/);
  });
});
