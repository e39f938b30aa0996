import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { Site } from '#dist/site/site.js';
import { runOnce } from '#dist/service/scheduler.js';
import { filesBelow } from '#support/files.js';
import { ago, bob, day, fetchRequest, inline, signed, stored, update } from '#support/mail.js';
import { makeSite } from '#support/site.js';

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

  test('a response stays for as long as it is the only copy of fetched mail, and status shows it', async () => {
    const site = await makeSite();
    const ask = async (...commands) => (await site.send(signed(fetchRequest(commands)))).response;
    for (const text of ['a', 'b', 'c', 'd']) await site.applies(signed(stored(text)));
    const kept = [await ask('RETR 1', 'DELE 1'), await ask('RETR 2')];
    // These hold no mail, or only what the store still has.
    for (const commands of [['DELE 1'], ['RETR'], ['STAT']]) await ask(...commands);
    site.write('spool/stores/README', 'No store.');
    kept.push('spool/responses/new/9999999999.unlabelled');
    site.write(kept[2], 'MIME-Version: 1.0\n\n');

    assert.deepEqual(JSON.parse(await site.prints(['status', '--json'])).keptResponses, kept);
    assert.match(await site.prints(['status']), /^responses: 6\n {2}3 may be the only copy of fetched mail/m);
    assert.match(await site.prints(['status', '--prometheus']), /^moinspool_kept_responses 3$/m);
    assert.match(await runAt(site, 9999 * day), /responses=3$/);
    assert.deepEqual(site.mailIn('responses'), kept);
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
