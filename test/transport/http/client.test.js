import assert from 'node:assert/strict';
import { once } from 'node:events';
import http from 'node:http';
import { test } from 'node:test';
import { post } from '#dist/transport/sender/post.js';
import { AskedToWait, Unreachable, WrongPlace } from '#dist/transport/send-failures.js';
import { startPeer } from '#support/server.js';

/** Gives a function that posts to a server which answers as told. */
async function answering(t) {
  const answers = [];
  const url = await startPeer(t, (_, __, response) => {
    const { code, headers, body } = answers.pop();
    response.writeHead(code, headers).end(body);
  });
  return (code, headers = {}, body = '') => {
    answers.push({ code, headers, body });
    return post({ url }, Buffer.from('x'));
  };
}

const typed = (type) => (type ? { 'content-type': type } : {});

test("a site's JSON, an empty body and plain words are an acceptance", async (t) => {
  const answer = await answering(t);
  const cases = [
    ['application/json', '{"status":"duplicate"}', 'duplicate'],
    ['text/html; charset=utf-8', ''],
    ['text/html', 'OK\r\n'],
    ['text/plain', 'Message <1@example.org> was stored.'],
    ['', 'OK'],
  ];
  for (const [type, body, status] of cases)
    assert.equal((await answer(200, typed(type), body)).status, status);
  assert.equal((await answer(204)).code, 204);
});

test("another server's page or data is none, whatever it is labelled", async (t) => {
  const answer = await answering(t);
  const cases = [
    ['TEXT/HTML', 'Welcome to <b>our shop</b>'],
    ['text/plain', '\uFEFF\n<!doctype html><title>x</title>'],
    ['', '<h1>It works!</h1>'],
    ['text/html', `<html>${'x'.repeat(200_000)}`],
    ['text/html', '\x1f\b\0\0'],
    ['application/xml', '<?xml version="1.0"?><ok/>'],
    ['application/json', '{"ok":true}'],
    ['application/json', 'null'],
    ['', '{"status":"rejected"}'],
    ['image/gif', 'GIF89a'],
  ];
  for (const [type, body] of cases)
    await assert.rejects(answer(200, typed(type), body), WrongPlace, body.slice(0, 40));
});

test('a refusal by another server has a remedy for its cause', async (t) => {
  const answer = await answering(t);
  const cases = [
    {
      code: 403,
      body: 'Signature not known.\nMore',
      exitCode: 65,
      message: /403\. Signature not known\. Check/,
    },
    { code: 404, body: '<h1>Not found</h1>', exitCode: 65, message: /404\. Check that the URL/ },
    { code: 401, exitCode: 65, message: /wants a login/ },
    { code: 413, exitCode: 65, message: /limit of the web server/ },
    { code: 301, headers: { location: '/Moved' }, exitCode: 75, message: /points to \/Moved/ },
    { code: 101, headers: { connection: 'upgrade', upgrade: 'x' }, exitCode: 75, message: /gave no answer/ },
  ];
  for (const { code, headers, body, ...expected } of cases)
    await assert.rejects(answer(code, headers, body), expected);
});

test("Retry-After is read as seconds, or as a date by the server's own clock", async (t) => {
  const answer = await answering(t);
  const date = 'Sun, 06 Nov 1994 08:49:37 GMT';
  const waitOrCode = (error) => (error instanceof AskedToWait ? error.wait : error.exitCode);
  const waitAfter = (code, value) => answer(code, { date, 'retry-after': value }).catch(waitOrCode);
  const twoMinutes = [
    '120',
    'Sun, 06 Nov 1994 08:51:37 GMT',
    'Sunday, 06-Nov-94 08:51:37 GMT',
    'Sun Nov  6 08:51:37 1994',
  ];
  for (const value of twoMinutes) assert.equal(await waitAfter(503, value), 120_000, value);
  for (const value of ['soon', '-5', '1.5', 'Sun, 06 Nov 1994 08:00:00 GMT'])
    assert.equal(await waitAfter(429, value), 75, value);
  assert.deepEqual([await waitAfter(413, '1'), await waitAfter(403, '1')], [1000, 65]);
});

test('a large message is sent again without Expect after a 417, or a 200 that came before it', async (t) => {
  const [sizes, early] = [[], [417, 200, 413]];
  const server = http.createServer((request, response) => {
    void request.toArray().then((chunks) => {
      sizes.push(Buffer.concat(chunks).length);
      response.end();
    });
  });
  server.on('checkContinue', (_, response) => response.writeHead(early.shift()).end());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close().closeAllConnections());
  // The client stops waiting for a 100 after a second, which a busy machine must not reach.
  t.mock.timers.enable({ apis: ['setTimeout'] });
  const send = () => post({ url: `http://127.0.0.1:${server.address().port}/` }, Buffer.alloc(300_000));
  await send();
  await send();
  await assert.rejects(send(), /413/);
  assert.deepEqual(sizes, [300_000, 300_000]);
});

test('a failed TLS handshake means that the message has not arrived', async (t) => {
  const url = (await startPeer(t, () => undefined)).replace('http', 'https');
  await assert.rejects(
    post({ url }, Buffer.from('x')),
    (error) => error instanceof Unreachable && error.message.includes('does not start with TLS'),
  );
});
