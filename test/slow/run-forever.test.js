import assert from 'node:assert/strict';
import { test } from 'node:test';
import { alice, carol, signed, update } from '#support/mail.js';
import { jsonLines, launchMoinspool, until } from '#support/programs.js';
import { makeSite } from '#support/site.js';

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

test('watch logs broken config once, and resumes when it is mended', async (t) => {
  const site = await makeSite();
  const watch = launchMoinspool(t, ['--site', site.root, 'watch']);
  await until(() => watch.stderr.includes('Watching'));
  site.write('config/site.yaml', 'max_age: [');
  for (const text of ['one', 'two']) {
    site.drop(await signed(update(text)), { name: text });
    await until(() => watch.stdout.includes(`deferred file=${text}`));
  }
  site.write('config/site.yaml', 'max_age: 1d');
  await until(() => watch.stdout.includes('applied file=two'));
  assert.equal(site.page(), 'one\n\ntwo\n');
  assert.deepEqual(watch.stdout.match(/^\w+/gm), ['deferred', 'deferred', 'applied', 'applied']);
  assert.equal(watch.stderr.match(/site\.yaml:1/g)?.length, 1);
});
