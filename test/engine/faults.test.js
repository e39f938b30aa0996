import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { Site } from '#dist/site/site.js';
import { runOnce } from '#dist/service/run-once.js';
import { filesBelow } from '#support/files.js';
import { ago, bob, collection, day, fetchRequest, inline, signed, stored, update } from '#support/mail.js';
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
      const { status, stdout } = site.cli(['run', '--json']);
      assert.deepEqual(
        [status, ...jsonLines(stdout).map((outcome) => outcome.status)],
        [75, 'applied', 'deferred', 'deferred', 'deferred', 'applied'],
      );
      assert.deepEqual(filesBelow(site.path('spool/pages')), ['Free.txt']);

      for (const name of ['pages/Stuck.txt', 'history/pages/Stuck.jsonl', 'stores/Stuck'])
        fs.rmSync(site.path('spool', name), { recursive: true, force: true });
      site.output(['run']);
      assert.deepEqual(
        ['Free', 'Stuck', 'Tied'].map((page) => site.page(page)),
        Array(3).fill('1\n\n2\n'),
      );
      assert.equal(site.store('Stuck').length, 1);
      site.output(['audit']);
    });
  }
});

test('a fetch waits while the key that signs its answer is locked', async () => {
  const site = await makeSite({ passphrase: 'sesame' });
  await site.applies(signed(stored('x')));
  site.drop(await signed(fetchRequest(['RETR', 'DELE'])));
  assert.deepEqual([site.cli(['run']).status, site.store().length], [75, 1]);
  site.output(['run'], { env: { MOINSPOOL_PASSPHRASE: 'sesame' } });
  assert.deepEqual([site.mailIn('responses').length, site.store().length], [1, 0]);
});

suite('retention', () => {
  async function runAt(site, later) {
    const notices = [];
    await runOnce(new Site(site.root, { now: () => Date.now() + later }), {
      onNotice: (notice) => notices.push(notice),
    });
    return notices.join();
  }

  test('refused mail and responses go when their time is up, and that is logged', async () => {
    const site = await makeSite({ settings: 'retention: {rejected: 10d, responses: 20d}' });
    await site.refuses(inline('junk\n'), 'unsigned', { arrival: ago(100 * day) });
    await site.send(signed(fetchRequest(['STAT'])));
    assert.equal(await runAt(site, 9 * day), '');
    assert.match(await runAt(site, 11 * day), /^Pruned .*rejected=1 responses=0$/);
    assert.match(await runAt(site, 21 * day), /^Pruned .*rejected=0 responses=1$/);
    assert.deepEqual([filesBelow(site.path('spool/rejected')), site.mailIn('responses')], [[], []]);
  });

  test('they can be kept for ever', async () => {
    const site = await makeSite({
      settings: 'retention: {rejected: forever, responses: forever, rejected_size: unlimited}',
    });
    await site.refuses(inline('junk\n'), 'unsigned');
    assert.equal(await runAt(site, 9999 * day), '');
    assert.equal(site.mailIn('rejected').length, 1);
  });

  test('a flood of junk stays below the cap, and pushes out no signed mail', async () => {
    const site = await makeSite({ settings: 'retention: {rejected_size: 100 KiB}' });
    await site.refuses(signed(update('x'), bob), 'not-permitted', { name: 'signed' });
    for (let wave = 0; wave < 5; wave++) {
      for (let number = 0; number < 5; number++) site.drop(inline('junk\n'.repeat(3000)));
      await site.run();
      assert.ok(site.mailIn('rejected').reduce((sum, file) => sum + site.read(file).length, 0) <= 100 * 1024);
    }
    assert.ok(site.mailIn('rejected').includes('spool/rejected/new/signed'));
    assert.ok(site.mailIn('rejected').includes('spool/rejected/new/mail-00025'));
  });
});
