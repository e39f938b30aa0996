import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { runOnce } from '#dist/service/scheduler.js';
import { Site } from '#dist/site/site.js';
import { Dispatcher } from '#dist/transport/dispatch.js';
import { minute, signed, update } from '#support/mail.js';
import { queueMail } from '#support/outbox.js';
import { until } from '#support/programs.js';
import { makeSite } from '#support/site.js';

/** Its sendmail notes each recipient, hangs while a file has the recipient's name, and fails for all but Alice. */
async function siteWithQueue(t, count) {
  const script = 'echo $4 >> tries; while [ -e $4 ]; do sleep 0.05; done; [ $4 = alice@example.org ]';
  const site = await makeSite({ settings: `receipts: true\nsendmail: [sh, -c, "${script}"]` });
  const addresses = Array.from({ length: count }, (_, n) => `u${10 + n}@example.org`);
  for (const address of addresses)
    site.write(`spool/outbox/new/${address}`, `X-Moinspool-Queued: ${JSON.stringify({ address })}\nx`);
  site.write('tries', '');
  const release = () => fs.rmSync(site.path(addresses[0]), { force: true });
  t.after(release);
  const tries = () => site.read('tries').split('\n').slice(0, -1).sort();
  // So much time passes with each try that every earlier failure is due again.
  const folder = new Site(site.root, { now: () => Date.now() + (1 + tries().length) * minute });
  return { site, folder, addresses, tries, release };
}

test('run tries each destination once, and while one hangs, serves the others and takes new mail', async (t) => {
  const { site, folder, addresses, tries, release } = await siteWithQueue(t, 12);
  site.write(addresses[0], '');
  const run = runOnce(folder, {});
  await until(() => tries().length >= 12);
  site.drop(await signed(update('Meanwhile.')));
  await until(() => tries().includes('alice@example.org'));
  assert.equal(site.page(), 'Meanwhile.\n');
  release();
  await run;
  assert.deepEqual(tries(), ['alice@example.org', ...addresses]);
});

test('destinations that keep failing do not keep others from their turn', async (t) => {
  const { folder, addresses, tries } = await siteWithQueue(t, 17);
  const dispatcher = new Dispatcher(folder, {});
  for (let round = 0; round < 3; round++) {
    await dispatcher.start();
    await dispatcher.settle();
  }
  assert.deepEqual([...new Set(tries())], addresses);
});

test('the outbox is not listed again for each destination', async () => {
  const site = await makeSite({ settings: 'sendmail: ["true"]' });
  queueMail(
    site,
    Array.from({ length: 40 }, (_, number) => `u${number}`),
  );
  let wakes = 0;
  const dispatcher = new Dispatcher(new Site(site.root), {}, () => wakes++);
  await dispatcher.start();
  await dispatcher.settle();
  assert.deepEqual([site.mailIn('outbox'), wakes], [[], 8]);
});
