// A scan reports each message that it decides on, so its outcomes show which mail it has passed over.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { DeferredMail } from '#dist/engine/deferred-mail.js';
import { scan } from '#dist/engine/scan.js';
import { Site } from '#dist/site/site.js';
import { readScanFailures } from '#dist/spool/state/scan-failures.js';
import { makeVouchingWiki, usualKey, vouched } from '#support/dkim.js';
import { temporaryFile } from '#support/files.js';
import { collection, encrypted, signed, stored, update } from '#support/mail.js';
import { makeSite } from '#support/site.js';

const to = (page, text) => update(text, { 'Update-Page': page });
const times = (count, status) => Array(count).fill(status);

/** Scans as one process does, on a clock of its own. `after` gives the statuses of a scan so many seconds later. */
function scanning(site, options = {}) {
  let now = 0;
  const [opened, deferred] = [new Site(site.root, options), new DeferredMail(() => now)];
  return {
    opened,
    deferred,
    waiting: () => [deferred.size, readScanFailures(opened).reduce((sum, { count }) => sum + count, 0)],
    after: async (seconds, ...contents) => {
      for (const content of contents) site.drop(await signed(content));
      now += seconds * 1000;
      const statuses = [];
      const onOutcomes = (outcomes) => statuses.push(...outcomes.map(({ status }) => status));
      await scan(opened, { onOutcomes }, deferred);
      return statuses;
    },
  };
}

const numbers = Array.from({ length: 100 }, (_, number) => String(number));

/** A hundred messages wait for the page Stuck, so all are tried again only after twenty seconds. */
async function stuckSite(actions) {
  const site = await makeSite({ actions });
  const obstacle = site.path('spool/pages/Stuck.txt');
  fs.mkdirSync(obstacle);
  const process = scanning(site);
  for (const number of numbers) site.drop(await signed(to('Stuck', number)));
  await settled(site);
  assert.deepEqual(await process.after(0), times(100, 'deferred'));
  return { site, ...process, mend: () => fs.rmdirSync(obstacle) };
}

/** A configuration that has only just been written counts as changed at each look. */
async function settled(site) {
  const opened = new Site(site.root);
  while (await opened.hasChangedSince(await opened.keyring()));
}

test('deferred mail is passed over, still counts, and is taken in order once a trial passes', async () => {
  const { site, after, waiting, mend } = await stuckSite();
  assert.deepEqual(await after(1, to('Free', 'one')), ['applied']);
  assert.deepEqual(await after(1, collection([to('Stuck', 'last'), to('Tied', 'one')])), ['deferred']);
  assert.deepEqual(await after(1, to('Tied', 'two'), to('Free', 'two')), ['deferred', 'applied']);
  const before = site.effects();
  assert.deepEqual([await after(5), waiting(), site.effects()], [[], [102, 102], before]);
  mend();
  assert.deepEqual([await after(5), waiting()], [times(102, 'applied'), [0, 0]]);
  assert.deepEqual(site.page('Stuck').match(/\w+/g), [...numbers, 'last']);
  assert.equal(site.page('Tied'), 'one\n\ntwo\n');
  await site.prints(['audit']);
});

test('new mail for a page that was just mended neither overtakes nor is reported as deferred', async () => {
  const { site, after, mend } = await stuckSite();
  mend();
  assert.deepEqual(await after(1, to('Stuck', 'last')), times(101, 'applied'));
  assert.deepEqual(site.page('Stuck').match(/\w+/g), [...numbers, 'last']);
});

for (const [what, { change, seconds, expected }] of Object.entries({
  'after a time that grows with the mail': {
    change: () => undefined,
    seconds: 25,
    expected: times(100, 'deferred'),
  },
  'when the rights change': {
    change: (site) => site.write('config/actions.yaml', ''),
    seconds: 0,
    expected: times(100, 'rejected'),
  },
  'when some has gone': {
    change: (site) => fs.rmSync(site.path(site.mailIn('incoming')[9])),
    seconds: 0,
    expected: times(99, 'deferred'),
  },
  'when a file was replaced': {
    change: async (site) => site.drop(await signed(to('Free', 'x')), { name: 'mail-00009' }),
    seconds: 5,
    expected: [...times(99, 'deferred'), 'applied'],
  },
}))
  test(`all is tried again ${what}`, async () => {
    const { site, after } = await stuckSite();
    await change(site);
    assert.deepEqual(await after(seconds), expected);
  });

test('new mail does not overtake mail that follows a page which the administrator has renamed', async () => {
  const { site, after, mend } = await stuckSite('alice: Update:* Read:*\n');
  mend();
  site.write('spool/pages/Stuck.txt', 'first\n');
  await site.prints(['page', 'rename', 'Stuck', 'Moved']);
  assert.deepEqual(await after(1, to('Moved', 'last')), times(101, 'applied'));
  assert.deepEqual(site.page('Moved').match(/\w+/g), ['first', ...numbers, 'last']);
});

test('pages whose names differ only in parentheses are mended one by one', async () => {
  const site = await makeSite();
  for (const year of [2025, 2026]) fs.mkdirSync(site.path(`spool/pages/Plan (${year}).txt`));
  await settled(site);
  const { after } = scanning(site);
  await after(0, ...numbers.map((text) => to('Plan (2025)', text)), to('Plan (2026)', 'one'));
  fs.rmdirSync(site.path('spool/pages/Plan (2026).txt'));
  await after(5);
  assert.equal(site.page('Plan (2026)'), 'one\n');
});

/** Does `action` before each trial that the next call of this method makes. */
function atTrialOf(deferred, method, action) {
  deferred[method] = (first, trial) => {
    Reflect.deleteProperty(deferred, method);
    return deferred[method](first, async (pending) => (await action(), trial(pending)));
  };
}

test('mail that comes during a trial is taken, since a run that found the lock taken relies on that', async () => {
  const { site, after, deferred } = await stuckSite();
  atTrialOf(deferred, 'review', async () => site.drop(await signed(to('Free', 'one'))));
  assert.deepEqual(await after(5), ['applied']);
});

test('what a batch has applied is reported even if the trial after it ends the scan', async () => {
  const { site, after, deferred } = await stuckSite();
  atTrialOf(deferred, 'forgetIfMended', () => site.write('config/actions.yaml', '['));
  assert.deepEqual(await after(1, to('Free', 'one'), to('Stuck', 'last')), ['applied', 'deferred']);
});

test('mail that waits for DNS goes before the new mail of its author once an answer comes', async () => {
  const site = await makeVouchingWiki();
  const name = 'one._domainkey.mail.example';
  site.dns.records[name] = 2;
  for (const number of numbers) site.drop(vouched(`Line ${number}`));
  await settled(site);
  const { after } = scanning(site);
  assert.deepEqual([await after(0), await after(5)], [times(100, 'deferred'), []]);
  site.dns.records[name] = usualKey.record;
  site.drop(vouched('Line 100'));
  assert.deepEqual(await after(1), times(101, 'applied'));
  assert.deepEqual(site.page().match(/\d+/g), [...numbers, '100']);
});

test('a message that waits only because of the one after it does not cause try after try', async () => {
  const site = await makeSite();
  site.write('spool/stores/Stuck', '');
  await settled(site);
  const { after } = scanning(site);
  const contents = [to('Stuck', 'x'), ...numbers.map((text) => stored(text, { 'Update-Page': 'Stuck' }))];
  assert.deepEqual(await after(0, ...contents), times(101, 'deferred'));
  assert.deepEqual([await after(5), await after(5)], [times(101, 'deferred'), []]);
  assert.equal(site.page('Stuck'), undefined);
  fs.rmSync(site.path('spool/stores/Stuck'));
  assert.deepEqual(await after(5), times(101, 'applied'));
});

test('mail waits behind a locked key without being opened again, and goes first when that opens', async () => {
  const site = await makeSite({ passphrase: 'sesame' });
  const passphraseFile = temporaryFile('wrong');
  site.drop(await encrypted(await signed(update('one')), [site]));
  await settled(site);
  const { after, waiting } = scanning(site, { passphraseFile });
  assert.deepEqual(await after(0), ['deferred']);
  assert.deepEqual([await after(1, update('two')), waiting()], [['deferred'], [2, 2]]);
  fs.writeFileSync(passphraseFile, 'sesame');
  assert.deepEqual(await after(1, update('three')), times(3, 'applied'));
  assert.equal(site.page(), 'one\n\ntwo\n\nthree\n');
});

for (const file of ['config/actions.yaml', 'config/keys/broken.asc'])
  test(`with ${file} broken, each message is deferred once, and applied by the scan after the mend`, async () => {
    const site = await makeSite();
    const good = fs.existsSync(site.path(file)) && site.read(file);
    site.write(file, '[');
    const { after, waiting, opened } = scanning(site);
    assert.deepEqual(await after(0, update('one'), update('two')), times(2, 'deferred'));
    assert.deepEqual([await after(60), await after(1, update('three'))], [[], ['deferred']]);
    assert.deepEqual([waiting(), readScanFailures(opened)[0].isFatal], [[3, 3], true]);
    if (good) site.write(file, good);
    else fs.rmSync(site.path(file));
    assert.deepEqual(await after(0), times(3, 'applied'));
  });
