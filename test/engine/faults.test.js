import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { filesBelow } from '#support/files.js';
import { collection, fetchRequest, signed, stored, update } from '#support/mail.js';
import { makeLivelySite } from '#support/page-life.js';
import { jsonLines } from '#support/programs.js';
import { makeSite } from '#support/site.js';

const to = (page, text) => update(text, { 'Update-Page': page });

suite('an unwritable page', () => {
  const obstacles = {
    'its file': (site) => fs.mkdirSync(site.path('spool/pages/Stuck.txt')),
    'its history': (site) => fs.mkdirSync(site.path('spool/history/pages/Stuck.jsonl'), { recursive: true }),
    'its store': (site) => site.write('spool/stores/Stuck', ''),
  };
  for (const [what, obstruct] of Object.entries(obstacles)) {
    test(`with something in the way of ${what}, it holds up no other page, and keeps its order`, async () => {
      const site = await makeSite();
      obstruct(site);
      const both = collection([to('Stuck', '1'), stored('x', { 'Update-Page': 'Stuck' }), to('Tied', '1')]);
      for (const content of [to('Free', '1'), both, to('Tied', '2'), to('Stuck', '2'), to('Free', '2')])
        site.drop(await signed(content));
      const { status, stdout } = await site.call(['run', '--json']);
      assert.deepEqual(
        [status, ...jsonLines(stdout).map((outcome) => outcome.status)],
        [75, 'applied', 'deferred', 'deferred', 'deferred', 'applied'],
      );
      assert.deepEqual(filesBelow(site.path('spool/pages')), ['Free.txt']);

      for (const name of ['pages/Stuck.txt', 'history/pages/Stuck.jsonl', 'stores/Stuck'])
        fs.rmSync(site.path('spool', name), { recursive: true, force: true });
      await site.prints(['run']);
      assert.deepEqual(
        ['Free', 'Stuck', 'Tied'].map((page) => site.page(page)),
        Array(3).fill('1\n\n2\n'),
      );
      assert.equal(site.store('Stuck').length, 1);
      await site.prints(['audit']);
    });
  }
});

test('a fetch waits while the key that signs its answer is locked', async () => {
  const site = await makeSite({ passphrase: 'sesame' });
  await site.applies(signed(stored('x')));
  site.drop(await signed(fetchRequest(['RETR', 'DELE'])));
  assert.deepEqual([(await site.call(['run'])).status, site.store().length], [75, 1]);
  await site.prints(['run'], { env: { MOINSPOOL_PASSPHRASE: 'sesame' } });
  assert.deepEqual([site.mailIn('responses').length, site.store().length], [1, 0]);
});

test('mail for the old name waits behind a deferred undo of a rename', async () => {
  const site = await makeLivelySite('A: one', 'A: rename B');
  const [page, aside] = [site.path('spool/pages/B.txt'), site.path('B.txt')];
  fs.renameSync(page, aside);
  fs.mkdirSync(page);
  for (const step of ['B: undo', 'bob: A: two', 'bob: C: free']) site.drop(await site.mailFor(step));
  assert.deepEqual(
    (await site.run()).map(({ status }) => status),
    ['deferred', 'deferred', 'applied'],
  );
  fs.rmdirSync(page);
  fs.renameSync(aside, page);
  await site.run();
  assert.deepEqual([site.page('A'), site.page('B')], ['one\n\ntwo\n', undefined]);
});
