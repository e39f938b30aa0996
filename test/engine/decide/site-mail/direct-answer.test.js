import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { askLocally } from '#dist/service/ask-locally.js';
import { Site } from '#dist/site/site.js';
import { deliver } from '#dist/spool/deliver.js';
import { newWait } from '#dist/spool/state/awaited-outcomes.js';
import { wrappedType } from '#dist/schemes/ssh/form.js';
import { isConfidential, isConfidentialUrl } from '#dist/transport/http/confidential.js';
import { filesBelow, temporaryFile } from '#support/files.js';
import { ago, minute } from '#support/mail.js';
import { allRights, makeSite } from '#support/site.js';
import { addSshUser, makeSshKey, sshMessage } from '#support/ssh.js';

async function makeScene(web = '{public: [Open], url: https://wiki.example.org}') {
  const site = await makeSite({
    actions: `dave: ${allRights} Read:*\n`,
    settings: `web: ${web}\n`,
  });
  const [key, folder] = [await addSshUser(site), new Site(site.root)];
  site.write('spool/pages/Notes.txt', 'A secret.\n');
  site.write('spool/pages/Open.txt', 'For all.\n');
  await site.applies(key.signed(sshMessage('Stored secret.\n', { 'Update-Action': 'store' })));
  return {
    site,
    folder,
    ask: (request) => askLocally(folder, request),
    show: (headers = {}) => key.signed(sshMessage('', { 'Update-Action': 'show', ...headers })),
    fetch: () => key.signed(sshMessage('RETR\nDELE\n', { 'Update-Action': 'fetch' })),
  };
}

const noText = { code: 200, status: 'duplicate', response: undefined };

test('a fresh request is answered once, under the signature of the site, in a file that only the site can read', async () => {
  const { site, ask, show, fetch } = await makeScene();
  for (const [request, text] of [
    [show(), /A secret\./],
    [fetch(), /Stored secret\./],
  ]) {
    const { response: input } = await ask(request);
    assert.match(await site.prints(['verify', temporaryFile(site.publicKey)], { input }), text);
    assert.deepEqual(await ask(request), noText);
  }
  assert.deepEqual(site.store('Notes'), []);
  assert.deepEqual(
    site.mailIn('responses').map((file) => fs.statSync(site.path(file)).mode & 0o777),
    [0o600, 0o600],
  );
  assert.deepEqual(
    fs.readdirSync(site.path('spool/state')).filter((name) => name.includes('.answer.')),
    [],
  );
});

test('a request that came another way gets nothing, deletes nothing, and is used up', async () => {
  const { site, folder, ask, show, fetch } = await makeScene();
  const [ended, expired, dead] = [newWait(folder), newWait(folder), newWait(folder)];
  ended.allowPrivate(minute);
  ended.end();
  expired.allowPrivate(-1);
  const waiter = JSON.stringify({ pid: 2 ** 30, until: Date.now() + minute });
  site.write(`spool/state/${dead.mark.split('_')[1]}.answer.cache`, waiter);
  for (const mark of ['', '_awaited', ended.mark, expired.mark, dead.mark]) {
    for (const request of [show(), fetch()]) {
      await deliver(site.root, [request], {}, mark);
      assert.deepEqual(
        (await site.run()).map(({ reason }) => reason),
        ['insecure-request'],
      );
      assert.deepEqual(await ask(request), noText);
    }
  }
  const raced = fetch();
  site.drop(raced, { arrival: ago(1000) });
  assert.deepEqual(await ask(raced), noText);
  assert.equal(site.store('Notes').length, 1);
  assert.deepEqual(site.mailIn('responses'), []);
});

test('a request that is old, refused for another reason, or deferred is used up too', async () => {
  const { site, ask, show, fetch } = await makeScene();
  for (const age of [6 * minute, -6 * minute])
    assert.equal((await ask(show({ Date: ago(age).toUTCString() }))).reason, 'insecure-request');
  const misled = show();
  assert.equal((await site.send(`Update-Page: Other\n${misled.toString()}`)).reason, 'wrong-target');
  assert.deepEqual(await ask(misled), noText);

  const [deferred, responses] = [fetch(), site.path('spool/responses')];
  fs.renameSync(responses, `${responses}.away`);
  fs.writeFileSync(responses, '');
  assert.equal((await ask(deferred)).code, 202);
  fs.rmSync(responses);
  fs.renameSync(`${responses}.away`, responses);
  assert.deepEqual(await ask(deferred), noText);
  assert.equal(site.store('Notes').length, 1);
});

test('a request that came before its key gets nothing once the key is admitted', async () => {
  const { site, ask } = await makeScene();
  const key = makeSshKey('ecdsa-sha2-nistp256');
  const show = () => sshMessage('', { 'Update-Action': 'show' });
  const [messages, update] = [
    [show(), sshMessage('RETR\nDELE\n', { 'Update-Action': 'fetch' })],
    sshMessage(),
  ];
  for (const message of messages) {
    const { reason } = await site.send(`Date: 1 Jan 2001 00:00 GMT\n${key.signed(message).toString()}`);
    assert.equal(reason, 'unknown-signer');
  }
  await site.refuses(key.signed(update), 'unknown-signer');
  const third = key.signed(show());
  assert.equal((await site.send(third)).reason, 'unknown-signer');
  await addSshUser(site, 'dave', key);
  for (const message of messages) {
    const copy = Buffer.from(key.signed(message).toString().replaceAll('\n', '\r\n'));
    assert.equal((await ask(copy)).reason, 'insecure-request');
  }
  assert.equal(site.store('Notes').length, 1);
  const padded = Buffer.from(`X: ${'y'.repeat(15)}\r\n`.repeat(13_110) + third.toString());
  const wrapped = `Content-Type: ${wrappedType}\nContent-Transfer-Encoding: base64\n\n${padded.toString('base64')}\n`;
  assert.equal((await ask(Buffer.from(wrapped))).reason, 'insecure-request');

  const strangers = 'spool/state/replay/strangers';
  const recent = filesBelow(site.path(strangers));
  site.write(`${strangers}/2024-01-15T09`, `${'0'.repeat(64)}\n`);
  site.write('spool/state/retention.cache', '');
  await site.run();
  assert.deepEqual([recent.length > 0, filesBelow(site.path(strangers))], [true, recent]);
  const fresh = show();
  await site.refuses(`${fresh.toString()}${key.signature('Forged.')}`, 'bad-signature');
  assert.equal((await ask(key.signed(fresh))).status, 'answered');
  await site.applies(key.signed(update));
});

test("a request that names a host is answered only if that is known to be the site's", async () => {
  const { ask, show } = await makeScene();
  assert.equal((await ask(show({ 'X-Moinspool-Host': 'other.example.org' }))).reason, 'insecure-request');
  assert.equal((await ask(show({ 'X-Moinspool-Host': 'Wiki.example.org' }))).status, 'answered');
  const unnamed = await makeScene('{public: []}');
  const { reason, detail } = await unnamed.ask(unnamed.show({ 'X-Moinspool-Host': 'other.example.org' }));
  assert.equal(reason, 'insecure-request');
  assert.match(detail, /web\.url/);
  assert.equal((await unnamed.ask(unnamed.show())).status, 'answered');
});

test('a public page is given to any request, and its store is not', async () => {
  const { site, ask, show } = await makeScene();
  const request = show({ 'Update-Page': 'Open', Date: ago(60 * minute).toUTCString() });
  assert.equal((await site.send(request)).status, 'answered');
  assert.match(String((await ask(request)).response), /For all\./);
  const key = await addSshUser(site);
  const stat = key.signed(sshMessage('STAT\n', { 'Update-Page': 'Open', 'Update-Action': 'fetch' }));
  assert.equal((await site.send(stat)).reason, 'insecure-request');
});

test('only loopback, or a proxy there that spoke TLS, is confidential', () => {
  const judge = (headers, remoteAddress = '127.0.0.1', httpVersion = '1.1') =>
    isConfidential({
      socket: { remoteAddress },
      headers: { host: '127.0.0.1:8025', ...headers },
      httpVersion,
    });
  const tls = { host: 'wiki.example.org', 'x-forwarded-for': '192.0.2.1', 'x-forwarded-proto': 'https' };
  assert.ok(
    judge({}) && judge({ host: '[::1]:80' }, '::1') && judge({ host: 'localhost' }, '::ffff:127.0.0.1'),
  );
  assert.ok(judge(tls) && judge(tls, '::1', '1.0'));
  assert.ok(!judge({}, '192.0.2.1') && !judge(tls, '192.0.2.1') && !judge({}, '127.0.0.1', '1.0'));
  for (const value of ['http', 'https, http', 'http, https', ''])
    assert.ok(!judge({ 'x-forwarded-proto': value }));
  for (const name of ['x-forwarded-for', 'forwarded', 'via', 'x-real-ip', 'host'])
    assert.ok(!judge({ [name]: 'a' }));
  const urls = ['https://a.example/', 'http://[::1]:1/', 'http://a.example/', 'http://127.0.0.1.example/'];
  assert.deepEqual(urls.map(isConfidentialUrl), [true, true, false, false]);
});
