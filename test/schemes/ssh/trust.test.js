import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { makeVouchingWiki, vouched } from '#support/dkim.js';
import { ago, alice, bytesOf, clearsigned, minute } from '#support/mail.js';
import { allRights, makeSite } from '#support/site.js';
import { addSshUser, makeSshKey, mpint, sshMessage, sshTypes } from '#support/ssh.js';

async function siteWithDave(settings = '') {
  const site = await makeSite({ actions: `alice: ${allRights}\ndave: ${allRights}\n`, settings });
  return { site, key: await addSshUser(site) };
}

const joined = (...pieces) => Buffer.concat(pieces.map((piece) => Buffer.from(piece)));
const dateAt = (time) => ({ Date: time.toUTCString() });
const settled = () => ({ arrival: ago(minute) });

test('each type of key signs, with either hash, and the history audits', async () => {
  const { site } = await siteWithDave('receipts: true\nmail_responses: true\nhint_unsigned: true\n');
  for (const type of sshTypes) {
    const key = await addSshUser(site, 'dave', makeSshKey(type));
    for (const options of [{}, { hash: 'sha256', rsa: 'rsa-sha2-256' }]) {
      const { file, ...outcome } = await site.applies(key.signed(sshMessage(`${type}\n`), options));
      assert.deepEqual(
        outcome,
        { status: 'applied', user: 'dave', signer: key.fingerprint, pages: ['Notes'] },
        file,
      );
    }
  }
  assert.deepEqual(
    site.page().trim().split(/\n+/),
    sshTypes.flatMap((type) => [type, type]),
  );
  // Its comment looks like an address.
  assert.deepEqual(site.mailIn('outbox'), []);
  await site.prints(['audit', '--strict']);
});

test('the signature covers exactly the bytes before it', async () => {
  const { site, key } = await siteWithDave();
  const message = sshMessage('No line end');
  await site.refuses(joined(message, '\n', key.signature(message)), 'bad-signature');
  await site.refuses(joined(message, '!', key.signature(message)), 'bad-signature');
  await site.refuses(joined('Text.\n\n', key.signed(message)), 'bad-signature');
  const { detail } = await site.refuses(joined(key.signed(message), 'More.\n'), 'unsigned', settled());
  assert.match(detail, /nothing follows it/);
  await site.applies(joined(key.signed(message), '\n \n'));
  assert.equal(site.page(), 'No line end\n');
});

test('headers of any name are headers, and those in front of the signed ones do nothing', async () => {
  const { site, key } = await siteWithDave('trim_mail: true\n');
  const text = 'Done.\n\n-- \nSent from my iPhone\n';
  await site.applies(key.signed(sshMessage('First.\n', { Host: 'build' })));
  const trace = 'Received: by mx\n\tfrom relay\n'.repeat(40);
  const front = `From x Fri Jan  1 00:00:00 2027\n${trace}From: a@b.example\nUpdate-Action: replace\nContent-Type: text/html\nDate: 1 Jan 2001 00:00 GMT\n`;
  const message = joined('Subject: x\nHost: build\n', sshMessage(text));
  await site.applies(joined(front, key.signed(message)));
  assert.equal(site.page(), `First.\n\n${text}`);
  await site.ignoresAsDuplicate(key.signed(message));
  await site.refuses(joined('Update-Page: Other\n', key.signed(sshMessage())), 'wrong-target');
  await site.refuses(key.signed(sshMessage('x', { 'Update-Action': 'replace', 'Update-Base': 1 })), 'stale');
  assert.deepEqual(JSON.parse(await site.prints(['audit', '--strict', '--json'])).findings, []);
});

test('deliver may put its headers in front, and line ends may change on the way', async () => {
  const { site, key } = await siteWithDave();
  const toCrlf = (data) => Buffer.from(data.toString().replaceAll('\n', '\r\n'));
  const mails = [
    key.signed(sshMessage('1\n')),
    toCrlf(key.signed(sshMessage('2\n'))),
    key
      .signed(toCrlf(sshMessage('3\n')))
      .toString()
      .replaceAll('\r', ''),
  ];
  const options = ['--page', 'Notes', '--recipient', 'wiki@example.org', '--sender', 'dave@example.org'];
  for (const input of mails) await site.prints(['deliver', ...options], { input });
  assert.deepEqual(
    (await site.run()).map(({ status }) => status),
    ['applied', 'applied', 'applied'],
  );
  assert.equal(site.page(), '1\n\n2\n\n3\n');
  for (const mail of mails) await site.ignoresAsDuplicate(mail);
  await site.prints(['audit', '--strict']);
});

test('only so many places are tried for the start of the signed bytes', async () => {
  const { site, key } = await siteWithDave();
  const lines = 'X-Line: x\n'.repeat(500);
  await site.refuses(joined(lines, key.signed(joined(lines, sshMessage()))), 'bad-signature');
  await site.applies(joined(lines, key.signed(sshMessage())));
  await site.applies(key.signed(joined(lines, sshMessage())));
});

test("armor in a log is its signer's text", async () => {
  const { site, key } = await siteWithDave();
  const pgp = bytesOf(await clearsigned('Update-Page: Other\n\nBy Alice.\n', alice))
    .toString()
    .replaceAll('\r', '');
  for (const log of [pgp, pgp + pgp, key.signed(sshMessage('Inner.\n')).toString()]) {
    const { user, pages } = await site.applies(key.signed(sshMessage(log)));
    assert.deepEqual([user, pages], ['dave', ['Notes']]);
    assert.ok(site.page().endsWith(`${log.trim()}\n`));
  }
  await site.refuses(makeSshKey().signed(sshMessage(pgp)), 'unknown-signer');
  await site.prints(['audit', '--strict']);
});

test("spaces that a provider's signature tolerates cannot hide an SSH signature from counting once", async () => {
  const [site, key] = [await makeVouchingWiki(), makeSshKey()];
  const mail = vouched(`Update-Page: Notes\n\nText.\n${key.signature('x')}`);
  await site.refuses(mail, 'unknown-signer');
  for (const hidden of [
    mail.replace('END SSH', 'END\tSSH'),
    mail.replace(/(?<=END SSH SIGNATURE-+)(?=\s)/, ' '.repeat(20_000)),
    mail + '\r\n'.repeat(20_000),
  ])
    await site.refuses(hidden, 'bad-signature', settled());
});

test('another namespace, a weak key and a stranger are refused', async () => {
  const { site, key } = await siteWithDave();
  const rsa = await addSshUser(site, 'dave', makeSshKey('ssh-rsa'));
  const { detail } = await site.refuses(key.signed(sshMessage(), { namespace: 'git' }), 'bad-signature');
  assert.match(detail, /namespace.*-n moinspool/);
  await site.refuses(key.signed(sshMessage(), { hash: 'sha1' }), 'bad-signature');
  await site.refuses(rsa.signed(sshMessage(), { rsa: 'ssh-rsa' }), 'weak-signature');
  await site.refuses(makeSshKey('ssh-rsa', { bits: 1024 }).signed(sshMessage()), 'weak-signature');
  await site.refuses(makeSshKey().signed(sshMessage()), 'unknown-signer');
});

test('the signed Date is the signing time', async () => {
  const { site, key } = await siteWithDave('max_age: 1h\n');
  const today = `Date: ${new Date().toUTCString()}\n`;
  for (const date of [undefined, 'yesterday', '1 Jan 2027 10:00:00', '1 Foo 2027 10:00:00 +0000'])
    await site.refuses(joined(today, key.signed(sshMessage('x', { Date: date }))), 'missing-date');
  await site.refuses(key.signed(joined(today, sshMessage())), 'missing-date');
  await site.refuses(key.signed('Bare text.\n'), 'missing-date');
  await site.refuses(joined(today, key.signed(sshMessage('x', dateAt(ago(70 * minute))))), 'too-old');
  await site.refuses(key.signed(sshMessage('x', dateAt(ago(-20 * minute)))), 'from-the-future');
  await site.applies(key.signed(sshMessage()));
  await site.refuses(
    key.signed(sshMessage('x', { ...dateAt(ago(30 * minute)), 'Update-Action': 'replace' })),
    'stale',
  );
});

test('a signature that is made again or changed counts once, and nothing added to it is kept', async () => {
  const { site } = await siteWithDave();
  const key = await addSshUser(site, 'dave', makeSshKey('ecdsa-sha2-nistp256'));
  const order = 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n;
  const negated = (s) =>
    mpint(Buffer.from((order - BigInt(`0x${s.toString('hex')}`)).toString(16).padStart(64, '0'), 'hex'));
  const message = sshMessage();
  await site.applies(key.signed(message, { reserved: 'smuggled' }));
  for (const options of [
    { hash: 'sha256' },
    { change: ([r, s]) => [r, negated(s)] },
    { change: ([r, s]) => [joined([0, 0], r), s] },
  ])
    await site.ignoresAsDuplicate(key.signed(message, options));
  const [content, armor] = (await site.prints(['log', 'Notes', '--proof', '1'])).split(
    /-----\w+ SSH \w+-----/,
  );
  assert.equal(content, message.toString());
  assert.doesNotMatch(Buffer.from(armor, 'base64').toString('latin1'), /smuggled/);
});

test('a file is not refused while it may still be growing', async () => {
  const { site, key } = await siteWithDave('settle_time: 1h\n');
  const mail = key.signed(sshMessage('One.\nTwo.\n'));
  for (let length = 1; length < mail.length - 1; length += length < 150 ? 1 : 7)
    site.drop(mail.subarray(0, length));
  assert.deepEqual(await site.run(), []);
  fs.writeFileSync(site.path(site.mailIn('incoming')[0]), mail);
  assert.deepEqual(
    (await site.run()).map(({ status }) => status),
    ['applied'],
  );
});

test('collections, stores and the actions on a page work, and audit notices a changed original', async () => {
  const { site, key } = await siteWithDave();
  const asks = (action, body = '') => site.applies(key.signed(sshMessage(body, { 'Update-Action': action })));
  const parts = '--b\n\nOne.\n--b\nUpdate-Page: Other\n\nTwo.\n--b--\n';
  const collection = { 'Update-Type': 'collection', 'Content-Type': 'multipart/mixed; boundary=b' };
  assert.deepEqual((await site.applies(key.signed(sshMessage(parts, collection)))).pages, ['Notes', 'Other']);
  await asks('replace', 'New.\n');
  await asks('undo');
  assert.equal(site.page(), 'One.\n');
  await asks('revert 2');
  await asks('rename Moved');
  assert.equal(site.page('Moved'), 'New.\n');

  const stored = key.signed(sshMessage('Grüße\n', { 'Update-Action': 'store', 'X-Moinspool-User': 'alice' }));
  await site.applies(stored);
  const [kept] = site.store('Notes');
  assert.deepEqual(kept.match(/^X-Moinspool-.*/gm), [
    `X-Moinspool-Signer: ${key.fingerprint}`,
    'X-Moinspool-User: dave',
  ]);
  assert.match(kept, /Gr=C3=BC=C3=9Fe/);
  assert.deepEqual(Buffer.from(/signed-original[^]*?\n\n([^-]*)/.exec(kept)[1], 'base64'), stored);

  await site.prints(['audit', '--strict']);
  const [day] = fs.readdirSync(site.path('spool/history/originals'));
  site.write(
    `spool/history/originals/${day}`,
    site.read('spool/history/originals', day).replace('One.', 'Own.'),
  );
  assert.equal((await site.call(['audit'])).status, 65);
});

test('no damaged or extended copy puts other text onto a page', async () => {
  const { site, key } = await siteWithDave();
  const keys = [key];
  for (const type of sshTypes.slice(-2)) keys.push(await addSshUser(site, 'dave', makeSshKey(type)));
  let state = 22;
  const below = (bound) => (state = (state * 48_271) % 2_147_483_647) % bound;
  const additions = [
    ...[
      '\n',
      '\r',
      ' ',
      'EVIL',
      '\n\nEVIL\n',
      'Update-Page: Evil\n',
      'Update-Action: replace\n',
      'From x y\n',
    ],
    ...[
      'Content-Type: multipart/mixed; boundary=b\n',
      '-----BEGIN SSH SIGNATURE-----\n',
      key.signature('EVIL'),
    ],
  ];
  const originals = keys.map((one, index) => one.signed(sshMessage(`Text ${index}.\n`)));
  for (let round = 0; round < 600; round++) {
    let mail = originals[below(originals.length)];
    for (let changes = 1 + below(2); changes > 0; changes--) {
      const at = [0, mail.length, mail.indexOf('-----BEGIN'), below(mail.length + 1), below(mail.length + 1)][
        below(5)
      ];
      const put = [additions[below(additions.length)], [below(256)], ''][below(3)];
      mail = joined(mail.subarray(0, at), put, mail.subarray(at + [0, 0, 1, 9][below(4)]));
    }
    site.drop(mail, settled());
  }
  const outcomes = await site.run();
  const count = (wanted) => outcomes.filter(({ status }) => status === wanted).length;
  assert.deepEqual([count('applied'), count('deferred')], [3, 0]);
  assert.ok(count('rejected') > 300 && !outcomes.some(({ reason }) => reason === 'poison'));
  assert.deepEqual(fs.readdirSync(site.path('spool/pages')), ['Notes.txt']);
  assert.deepEqual(site.page().trim().split('\n\n').sort(), ['Text 0.', 'Text 1.', 'Text 2.']);
  await site.prints(['audit', '--strict']);
});
