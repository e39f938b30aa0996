import assert from 'node:assert/strict';
import { test } from 'node:test';
import { withLock } from '#dist/disk/lock.js';
import { alice, bob, signed, update } from '#support/mail.js';
import { jsonLines } from '#support/programs.js';
import { makeSite } from '#support/site.js';

test('run --json prints a line per message, and exits 0 in spite of rejections', async () => {
  const site = await makeSite();
  const mail = await signed(update('x'));
  site.drop(mail, { name: 'a' });
  site.drop(mail, { name: 'b' });
  site.drop(await signed(update('x'), bob), { name: 'c' });
  const [applied, duplicate, { detail, ...rejected }] = jsonLines(site.output(['run', '--json']));
  assert.deepEqual(applied, {
    file: 'a',
    status: 'applied',
    user: 'alice',
    signer: alice.fingerprint,
    pages: ['Notes'],
  });
  assert.deepEqual(duplicate, { file: 'b', status: 'duplicate', user: 'alice', signer: alice.fingerprint });
  assert.deepEqual(rejected, {
    file: 'c',
    status: 'rejected',
    reason: 'not-permitted',
    user: 'bob',
    signer: bob.fingerprint,
  });
  assert.match(detail, /lacks the permission Update:Notes\. .*moinspool allow/);
});

test('run exits 0 and does nothing while another process holds the lock', async () => {
  const site = await makeSite();
  site.drop(await signed(update('x')));
  await withLock(site.path('spool/state/lock'), async () =>
    assert.equal(await site.prints(['run', '--json']), ''),
  );
  assert.equal(site.page(), undefined);
  await site.prints(['run']);
  assert.equal(site.page(), 'x\n');
});

test('with broken config, run exits 78, or 75 once mail waits', async () => {
  const site = await makeSite({ settings: 'max_age: soon' });
  assert.equal((await site.call(['run'])).status, 78);
  site.drop(await signed(update('x')));
  const { status, stderr } = site.cli(['run']);
  assert.equal(status, 75);
  assert.match(stderr, /^moinspool: 1 deferred: .*site\.yaml:1: .*\n$/);
});
