import assert from 'node:assert/strict';
import fs from 'node:fs';
import net from 'node:net';
import { test } from 'node:test';
import {
  alice,
  bob,
  encrypted,
  fetchRequest,
  inline,
  part,
  readResponse,
  signed,
  stored,
  update,
} from '#support/mail.js';
import { until } from '#support/programs.js';
import { gist, serving } from '#support/server.js';

test('PUT or POST applies an update to the page in the path, and answers after the commit', async (t) => {
  const { site, server, put } = await serving(t, { settings: 'require_signed_target: false' });
  const mail = await encrypted(part('one'), site, { signedBy: alice });
  assert.equal(gist(await put('/Caf%C3%A9/Team%20notes?x=1', mail)), '200 applied');
  assert.equal(site.page('Café/Team notes'), 'one\n');
  assert.equal(gist(await put('/Other', mail)), '200 duplicate');
  assert.equal(gist(await put('/', signed(update('two')), { method: 'POST' })), '200 applied');
  assert.equal(site.page(), 'two\n');

  const [head, ...rest] = (await signed(part('bare'))).split('\n\n');
  const headers = Object.fromEntries(head.split('\n').map((line) => line.split(/: (.*)/, 2)));
  assert.equal(gist(await put('/Bare', rest.join('\n\n'), { headers })), '200 applied');

  // HTTP/1.0 knows no 100, and this client closes its side before the answer comes.
  const old = Buffer.from(await signed(part('old')));
  const socket = net.connect(Number(server.port), '127.0.0.1');
  socket.end(
    `PUT /Old HTTP/1.0\r\nExpect: 100-continue\r\nContent-Length: ${old.length}\r\n\r\n${old.toString()}`,
  );
  assert.match(Buffer.concat(await socket.toArray()).toString(), /^HTTP\/1\.1 200 [^]*"applied"/);
  server.child.kill('SIGTERM');
  assert.deepEqual(await server.closed, [0, null]);
});

test('a refusal has its status and reason, and tells nothing that was encrypted', async (t) => {
  const { site, put } = await serving(t);
  const secret = update('x', { 'Update-Page': 'Takeover' });
  const replies = [
    await put('/Notes', inline('x')),
    await put('/', encrypted(secret, site, { signedBy: bob })),
    await put('/Notes', encrypted(secret, site, { signedBy: alice })),
    await put('/', signed(part('x'))),
    await put('/', 'junk'),
    await put('/Notes', ''),
    ...(await Promise.all(
      ['/a/../Notes', '/%2e%2e/x', '/%zz', '/a%0Ab', '//x'].map((path) => put(path, signed(part('x')))),
    )),
  ];
  const refusals = [
    '403 unsigned',
    '403 not-permitted',
    '403 wrong-target',
    '400 no-target',
    '400 malformed',
    '400 malformed',
  ];
  assert.deepEqual(replies.map(gist), [...refusals, ...Array(5).fill('400 bad-page-name')]);
  assert.doesNotMatch(replies.map(({ text }) => text).join(), /Takeover|bob|alice/);
  assert.deepEqual(site.effects(), {});
});

test('a repeated fetch request gets the stored response again', async (t) => {
  const { site, put } = await serving(t);
  await put('/Inbox', signed(stored('precious')));
  const mail = await signed(fetchRequest(['RETR', 'DELE']));
  const [first, second] = [await put('/Inbox', mail), await put('/Inbox', mail)];
  assert.deepEqual(
    [first.code, first.headers['content-type'], second.text],
    [200, 'text/x-moinmessage-fetch-response', first.text],
  );
  assert.match((await readResponse(second.text, alice, site)).messages[0], /precious/);
  assert.deepEqual(site.store(), []);
});

test('it serves no page or store, only its health', async (t) => {
  const { site, put } = await serving(t);
  await put('/Notes', signed(update('private')));
  const get = (path) => put(path, '', { method: 'GET' });
  for (const path of ['/Notes', '/', '/spool/pages/Notes.txt', '/../config/users.yaml'])
    assert.equal((await get(path)).code, 405);
  assert.equal((await put('/Notes', '', { method: 'DELETE' })).code, 405);
  assert.equal(gist(await get('/health')), '200 ok');
  site.write('config/site.yaml', 'x: y');
  assert.equal((await get('/health')).code, 503);
});

test('it answers 202 when the mail is spooled but deferred, and 503 when it cannot be spooled', async (t) => {
  const { site, put } = await serving(t);
  site.write('config/site.yaml', 'x: y');
  assert.equal(gist(await put('/Notes', signed(update('later')))), '202 deferred');
  site.write('config/site.yaml', '');
  await until(() => site.page() === 'later\n');

  fs.rmdirSync(site.path('spool/incoming/tmp'));
  site.write('spool/incoming/tmp', '');
  const { code, headers, text } = await put('/Notes', signed(update('x')));
  assert.deepEqual([code, headers['retry-after'], text.includes(site.root)], [503, '5', false]);
});

test('the size limit holds for a declared length and while streaming, and nothing is left', async (t) => {
  const { site, put } = await serving(t, { settings: 'limits: {message_size: 100 KiB}' });
  const body = 'x'.repeat(300_000);
  assert.equal(gist(await put('/Notes', body)), '413 too-large');
  assert.equal(
    gist(await put('/Notes', body, { headers: { 'transfer-encoding': 'chunked' } })),
    '413 too-large',
  );
  assert.deepEqual(
    [fs.readdirSync(site.path('spool/incoming/tmp')), site.mailIn('incoming'), site.mailIn('rejected')],
    [[], [], []],
  );
});
