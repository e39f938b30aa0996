import assert from 'node:assert/strict';
import { test } from 'node:test';
import { withLock } from '#dist/disk/lock.js';
import { alice, bob, carol, signed, update } from '#support/mail.js';
import { jsonLines, launchMoinspool, until } from '#support/programs.js';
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
  await withLock(site.path('spool/state/lock'), () => assert.equal(site.output(['run', '--json']), ''));
  assert.equal(site.page(), undefined);
  site.output(['run']);
  assert.equal(site.page(), 'x\n');
});

test('with broken config, run exits 78, or 75 once mail waits', async () => {
  const site = await makeSite({ settings: 'max_age: soon' });
  assert.equal(site.cli(['run']).status, 78);
  site.drop(await signed(update('x')));
  const { status, stderr } = site.cli(['run']);
  assert.equal(status, 75);
  assert.match(stderr, /^moinspool: 1 deferred: .*site\.yaml:1: .*\n$/);
});

test('watch applies waiting and new mail, rereads keys and rights, and ends on SIGTERM', async (t) => {
  const site = await makeSite();
  site.drop(await signed(update('waiting')));
  const watch = launchMoinspool(t, ['--site', site.root, 'watch', '--json']);
  await until(() => watch.stderr.includes('Watching'));
  site.drop(await signed(update('new')));
  await until(() => site.page() === 'waiting\n\nnew\n');

  await site.api.importKey(carol.publicKey, { user: 'carol' });
  await site.api.allow('carol', 'Update:Notes');
  await site.api.importKey(alice.revocationCertificate);
  site.drop(await signed(update('revoked')));
  site.drop(await signed(update('welcome'), carol));
  await until(() => site.page()?.includes('welcome'));
  watch.child.kill('SIGTERM');
  assert.deepEqual(await watch.closed, [0, null]);
  assert.deepEqual(
    jsonLines(watch.stdout).map(({ status, reason }) => reason ?? status),
    ['applied', 'applied', 'key-revoked', 'applied'],
  );
});

test('a backlog on the workers is applied in arrival order, with its refusals and replays', async () => {
  const site = await makeSite();
  const numbers = Array.from({ length: 350 }, (_, number) => number);
  for (const number of numbers) {
    const text = number === 70 ? `70\n${'large\n'.repeat(100_000)}` : `${number}`;
    const mail = await signed(update(text), number % 100 === 99 ? bob : alice);
    for (let copy = 0; copy < (number % 50 === 0 ? 2 : 1); copy++) site.drop(mail);
  }
  const statuses = jsonLines(site.output(['run', '--json'])).map(({ status }) => status);
  const count = (wanted) => statuses.filter((status) => status === wanted).length;
  assert.deepEqual(['applied', 'duplicate', 'rejected'].map(count), [347, 7, 3]);
  assert.deepEqual(
    site.page()?.match(/^\d+/gm)?.map(Number),
    numbers.filter((number) => number % 100 !== 99),
  );
});
