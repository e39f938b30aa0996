// The web view through the real `serve`, with its threads.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { test } from 'node:test';
import { bob, multipart, part, signed, update } from '#support/mail.js';
import { succeed, until } from '#support/programs.js';
import { gist, request, startServer } from '#support/server.js';
import { makeWebWiki, sessionIn } from '#support/web.js';

async function serving(t, web) {
  const site = await makeWebWiki(web);
  await site.writes(['Notes', 'First.'], ['Team/Plan', 'Plan.']);
  const server = await startServer(t, site);
  const ask =
    (method) =>
    (path, headers, body = '') =>
      request(server.url, path, body, { method, headers });
  return { site, server, get: ask('GET'), head: ask('HEAD'), post: ask('POST'), put: ask('PUT') };
}

test('ETag and HEAD work for pages and files', async (t) => {
  const { get, head } = await serving(t);
  for (const path of ['/Notes', '/Notes?action=raw', '/?action=feed', '/?action=style']) {
    const [whole, bare] = [await get(path), await head(path)];
    assert.deepEqual([bare.code, bare.text, bare.headers.etag], [200, '', whole.headers.etag]);
    assert.equal(Number(bare.headers['content-length']), Buffer.byteLength(whole.text));
    const again = await get(path, { 'if-none-match': `"other", W/${whole.headers.etag}` });
    assert.deepEqual([again.code, again.text], [304, '']);
  }
});

test('a download can be resumed, by those who may have it', async (t) => {
  const { site, get, head, put } = await serving(t, '{public: [Notes]}');
  const file = part('0123456789', { 'Content-Disposition': 'attachment; filename="a.bin"' });
  for (const page of ['Notes', 'Team/Plan'])
    await put('/', {}, signed(multipart('mixed', [part('A file.'), file], { 'Update-Page': page })));
  const query = `?action=attachment&name=${fs.readdirSync(site.path('spool/attachments/Notes'))[0]}`;
  const path = `/Notes${query}`;
  const tagOf = async () => (await get(path)).headers.etag;
  await until(async () => (await tagOf()) === (await tagOf()));
  const etag = await tagOf();
  const [whole, none] = [
    [200, '0123456789', undefined],
    [416, '', 'bytes */10'],
  ];
  for (const [range, more, expected] of [
    ['bytes=2-4', {}, [206, '234', 'bytes 2-4/10']],
    ['bytes=7-', { 'if-range': etag }, [206, '789', 'bytes 7-9/10']],
    ['Bytes=9-99', { 'if-match': `"other", ${etag}` }, [206, '9', 'bytes 9-9/10']],
    ['bytes=-2', {}, [206, '89', 'bytes 8-9/10']],
    ['bytes=-99', {}, [206, '0123456789', 'bytes 0-9/10']],
    ...['bytes=10-', 'bytes=20-30', 'bytes=-0'].map((text) => [text, {}, none]),
    ...['bytes=4-2', 'bytes=-', 'bytes=0-1,4-5', 'lines=1-2'].map((text) => [text, {}, whole]),
    ...['"other"', `W/${etag}`, new Date().toUTCString()].map((tag) => [
      'bytes=2-',
      { 'if-range': tag },
      whole,
    ]),
    ['bytes=2-', { 'if-match': '"other"' }, [412, '', undefined]],
    ['bytes=2-', { 'if-none-match': etag }, [304, '', undefined]],
  ]) {
    const { code, text, headers } = await get(path, Object.assign({ range }, more));
    assert.deepEqual([code, text, headers['content-range']], expected, JSON.stringify([range, more]));
  }
  const { code, headers } = await head(path, { range: 'bytes=2-4' });
  assert.deepEqual([code, headers['accept-ranges'], headers['content-length']], [200, 'bytes', '10']);

  const cookie = `moinspool_session=${(await site.signIn('bob')).session}`;
  const own = await get(`/Team/Plan${query}`, { range: 'bytes=2-4', cookie });
  assert.deepEqual([own.code, own.text, own.headers['cache-control']], [206, '234', 'private, no-store']);
  for (const range of ['bytes=2-4', 'bytes=999999-'])
    assert.equal((await get(`/Team/Plan${query}`, { range })).code, 404);
});

test('a held answer is never given after mail, an edit by hand or a change of the settings', async (t) => {
  const { site, server, get, put } = await serving(t);
  const settled = async () => {
    await until(() => Date.now() - fs.statSync(site.path('spool/state')).ctimeMs > 20);
    return (await get('/Notes')).text;
  };
  await settled();
  assert.equal(gist(await put('/', {}, signed(update('Second.')))), '200 applied');
  assert.match((await get('/Notes')).text, /Second/);
  await settled();
  fs.appendFileSync(site.path('spool/pages/Notes.md'), 'Third.\n');
  assert.match((await get('/Notes')).text, /Third/);
  for (const [settings, code] of [
    ['web: {public: [Home]}', 404],
    ['web: {public: [', 503],
    ['', 405],
    ["web: {public: ['*']}", 200],
  ]) {
    await settled();
    site.write('config/site.yaml', `page_extension: .md\n${settings}\n`);
    const { code: found, text } = await get('/Notes');
    assert.equal(found, code, settings);
    assert.ok(!text.includes(site.root));
  }
  server.child.kill();
  assert.deepEqual(await server.closed, [0, null]);
});

test('under a prefix, links, uploads and the health have it', async (t) => {
  const { site, get, put } = await serving(t, "{public: ['*'], url: 'https://example.org/wiki'}");
  site.write(
    'config/site.yaml',
    site.read('config/site.yaml').replace('require_signed_target: true', 'require_signed_target: false'),
  );
  const { text } = await get('/wiki/Notes');
  for (const [, path] of text.matchAll(/(?:href|action)="(\/[^"]*)"/g))
    assert.equal(
      (await get(path.replaceAll('&amp;', '&').replace(/^\/(?!wiki\/)/, '/wrong'))).code,
      200,
      path,
    );
  assert.equal(gist(await get('/wiki/health')), '200 ok');
  await put(
    '/wiki/Other',
    {},
    signed('Date: Mon, 2 Mar 2026 09:00:00 +0000\nContent-Type: text/plain\n\nPut.\n'),
  );
  assert.equal(site.read('spool/pages/Other.md'), 'Put.\n');
});

test('the form answers alike for every address, and the mailed link opens private pages for nobody else', async (t) => {
  const { site, server, get, post } = await serving(t, '{public: [Notes]}');
  const form = async (address) => {
    const { code, text, headers } = await post(
      '/?action=login',
      { host: 'elsewhere.example' },
      `address=${address}`,
    );
    return [code, text, headers.location];
  };
  const codes = [];
  for (let round = 0; round < 4; round++) {
    const known = await form('bob%40example.org');
    assert.deepEqual(await form('zoe%40example.org'), known);
    codes.push(known[0]);
  }
  assert.deepEqual(codes, [303, 303, 303, 429]);
  assert.equal((await form('bob'))[0], 400);
  await until(() => site.sent().length === 3);
  const [link] = /^http.*/m.exec((await site.lastAnswer(bob)).text);
  assert.ok(link.startsWith(`${server.url}/?`));
  const cookie = `other=1; moinspool_session=${sessionIn(await post(link.slice(server.url.length)))}`;
  const own = await get('/Team/Plan', { cookie });
  assert.deepEqual([own.code, own.headers['cache-control']], [200, 'private, no-store']);
  assert.equal((await get('/Team/Plan')).code, 404);
  assert.match((await get('/Notes')).text, />Sign in</);
  assert.match((await get('/Notes', { cookie })).text, />bob</);
  await post('/?action=logout', { cookie });
  assert.equal((await get('/Team/Plan', { cookie })).code, 404);
});

test("another site's form signs nobody in, and uses no link up", async (t) => {
  const { site, server, post } = await serving(t, "{url: 'http://wiki.example.org/'}");
  const { target } = await site.linkFor('bob');
  for (const headers of [
    { 'sec-fetch-site': 'cross-site' },
    { 'sec-fetch-site': 'same-site', origin: server.url },
    { origin: 'http://other.example.org' },
    { origin: 'null' },
  ])
    for (const path of [target, '/?action=login', '/?action=logout']) {
      const answer = await post(path, headers, 'address=bob%40example.org');
      assert.deepEqual([answer.code, sessionIn(answer)], [403, undefined]);
      assert.match(answer.text, /came from another site/);
    }
  assert.ok(sessionIn(await post(target, { origin: server.url })));
  for (const headers of [{ origin: 'http://wiki.example.org' }, { 'sec-fetch-site': 'same-origin' }])
    assert.ok(sessionIn(await post((await site.linkFor('bob')).target, headers)));
});

test('a client is one client, whichever port the proxy names', async (t) => {
  const { post } = await serving(t);
  for (const [bare, host] of [
    ['192.0.2.1', '192.0.2.1'],
    ['2001:db8::1', '[2001:db8::1]'],
  ]) {
    const codes = [];
    for (const client of [bare, host, ...Array.from({ length: 9 }, (_, n) => `${host}:${50_000 + n}`)]) {
      const headers = { 'x-forwarded-for': `198.51.100.${codes.length}, ${client}` };
      codes.push((await post('/?action=login', headers, `address=u${codes.length}%40example.org`)).code);
    }
    assert.deepEqual(codes, [...Array(10).fill(303), 429]);
  }
});

test('a whole URL as the target is answered like its path', async (t) => {
  const { site, get, post, put } = await serving(t, "{public: ['*'], url: 'https://example.org/wiki'}");
  const paths = ['/', '/health', '/wiki/health', '/wiki/Notes', '/Notes/', '/.well-known/openpgpkey/policy'];
  const said = ({ code, headers }) => [code, headers['content-type'], headers.location];
  for (const path of paths)
    assert.deepEqual(said(await get(`HTTP://example.org:80${path}`)), said(await get(path)), path);
  assert.match((await get('https://example.org?action=help')).text, /<h1>How to write/);
  assert.ok(sessionIn(await post(`https://example.org/wiki${(await site.linkFor('bob')).target}`)));
  assert.equal(gist(await put('https://example.org/wiki/Notes', {}, signed(update('More.')))), '200 applied');
});

test('a request that never ends is refused, holds up neither mail nor pages, and is not tried again', async (t) => {
  const { site, get, put } = await serving(t);
  // Reading a pipe waits for a writer, as reading from a stalled disk would.
  succeed('mkfifo', [site.path('spool/pages/Stalled.md')]);
  const order = [];
  const costly = get('/Stalled?action=blame').then((answer) => (order.push('refused'), answer));
  order.push(gist(await put('/', {}, signed(update('Second.')))));
  assert.deepEqual([(await costly).code, order], [503, ['200 applied', 'refused']]);
  fs.rmSync(site.path('spool/pages/Stalled.md'));
  assert.match((await get('/Stalled?action=blame')).text, /takes too long/);
  assert.equal((await get('/Notes?action=blame')).code, 200);
});

test('clients that pipeline requests and go away leave nothing under way', async (t) => {
  const { site, server, get } = await serving(t);
  site.write('spool/pages/Large.md', 'x'.repeat(30e6));
  for (let round = 0; round < 12; round++) {
    const socket = net.connect(Number(server.port), '127.0.0.1');
    socket.write('GET /Large?action=raw HTTP/1.1\r\nHost: a\r\n\r\n'.repeat(50));
    await once(socket, 'readable');
    socket.resetAndDestroy();
  }
  assert.equal((await get('/?action=help')).code, 200);
  const folder = `/proc/${server.child.pid}/fd`;
  const isLarge = (fd) =>
    fs.existsSync(`${folder}/${fd}`) &&
    fs.statSync(`${folder}/${fd}`, { throwIfNoEntry: false })?.size === 30e6;
  await until(() => !fs.readdirSync(folder).some(isLarge));
  assert.doesNotMatch(server.stderr, /garbage|could not be shown/);
});
