import assert from 'node:assert/strict';
import { test } from 'node:test';
import { makeSite } from '#support/site.js';

test('outbox list shows what waits and what was given up, by the names that retry takes', async () => {
  const site = await makeSite();
  assert.deepEqual(
    [await site.prints(['outbox', 'list']), await site.prints(['outbox', 'list', '--json'])],
    ['', '[]\n'],
  );
  const next = Date.now() + 330_000;
  const queue = (file, address) =>
    site.write(`spool/outbox/${file}`, `X-Moinspool-Queued: ${JSON.stringify({ address })}\n\nText.\n`);
  const tried = (name, count, error) =>
    site.write(`spool/state/attempts/${name}.json`, JSON.stringify({ count, next, error }));
  queue('new/1', 'a@example.org');
  tried('1', 3, 'Busy.');
  queue('new/2', 'a@example.org');
  queue('new/3', 'b@example.org');
  queue('unsendable/new/4', 'c@example.org');
  tried('4', 1, 'No such user.');

  assert.deepEqual((await site.prints(['outbox', 'list'])).replace(/\d+s\b/g, 'AGE').split('\n'), [
    '1  to a@example.org  waiting for AGE, tried 3 times, next try in 5m',
    '  Busy.',
    '2  to a@example.org  waiting for AGE, not tried yet, next try in 5m',
    '3  to b@example.org  waiting for AGE, not tried yet, due now',
    '4  to c@example.org  given up AGE ago, tried once',
    '  No such user.',
    '',
  ]);
  const listed = JSON.parse(await site.prints(['outbox', 'list', '--json']));
  const { since, ageSeconds, ...rest } = listed[0];
  assert.ok(Date.now() - Date.parse(since) < 60_000 && ageSeconds < 60);
  assert.deepEqual(rest, {
    file: '1',
    state: 'waiting',
    to: 'a@example.org',
    attempts: 3,
    next: new Date(next).toISOString(),
    error: 'Busy.',
  });
  assert.deepEqual([listed[3].state, listed[3].next], ['given-up', undefined]);
  await site.prints(['outbox', 'retry', listed[3].file]);
  assert.match(await site.prints(['outbox', 'list']), /^4 .* due now$/m);
});
