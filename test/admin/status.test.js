import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ago, bob, day, inline, makePerson, minute, signed, stored, update } from '#support/mail.js';
import { makeSite } from '#support/site.js';

test('status tells what waits, what was refused, and which keys expire', async () => {
  const site = await makeSite();
  assert.match(await site.prints(['status']), /^pending: 0\nrejected: 0\n[^]*^last run: never$/m);
  const expiring = await makePerson('soon', { keyExpirationTime: (410 * day) / 1000 });
  await site.api.importKey(expiring.publicKey, { user: 'soon' });
  for (const content of [update('a'), update('b', { 'Update-Page': 'A/B' }), stored('c'), stored('d')])
    site.drop(await signed(content));
  for (const mail of [inline('x\n'), inline('y\n'), await signed(update('x'), bob)]) site.drop(mail);
  await site.run();
  for (const age of [minute, 2 * day]) site.drop('x', { arrival: ago(age) });

  const { pending, rejected, pages, stores, lastRun, expiringKeys } = JSON.parse(
    await site.prints(['status', '--json']),
  );
  assert.deepEqual([pending.count, Math.floor(pending.oldestAgeSeconds / 86_400)], [2, 2]);
  assert.deepEqual(
    [rejected, pages, stores],
    [{ unsigned: 2, 'not-permitted': 1 }, 2, { count: 1, messages: 2 }],
  );
  assert.deepEqual(
    expiringKeys.map(({ fingerprint, user }) => [fingerprint, user]),
    [[expiring.fingerprint, 'soon']],
  );
  assert.ok(Date.parse(lastRun) > Number(ago(day)));
  assert.match(
    await site.prints(['status']),
    /^pending: 2, the oldest for 2d\nrejected: 2 unsigned, 1 not-permitted\n/,
  );

  const metrics = (await site.prints(['status', '--prometheus'])).trimEnd().split('\n');
  for (const line of metrics)
    assert.match(line, /^(?:# (?:HELP|TYPE) moinspool_\w+ .+|moinspool_\w+(?:\{\w+="[\w-]+"\})? \d+)$/);
  for (const line of [
    'pending_messages 2',
    'rejected_messages{reason="unsigned"} 2',
    'rejected_messages{reason="stale"} 0',
    'expiring_keys 1',
    'config_ok 1',
  ]) {
    assert.ok(metrics.includes(`moinspool_${line}`), line);
  }
});

test('it still reports when the configuration is broken', async () => {
  const site = await makeSite({ settings: 'x: y' });
  site.drop('x');
  assert.match(await site.prints(['status']), /^configuration: .*site\.yaml:1.*\npending: 1/);
});
