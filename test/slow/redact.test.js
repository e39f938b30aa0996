import assert from 'node:assert/strict';
import fs from 'node:fs';
import { describe, it } from 'node:test';
import fc from 'fast-check';
import { recover } from '#dist/engine/commit/transaction.js';
import { redact } from '#dist/engine/redact/redact.js';
import { Site } from '#dist/site/site.js';
import { aroundCommitPoint, contentsOf } from '#support/crash-scenarios.js';
import { changesDisk, crashStates, restore, withFileCalls, withoutSyncs } from '#support/disk-trace.js';
import { filesBelow, temporaryFolder } from '#support/files.js';
import { bob, multipart, part, signed, update } from '#support/mail.js';
import { mailFor, makeLivelySite } from '#support/page-life.js';
import { allRights, TestSite } from '#support/site.js';
import { assertAudits, assertRedacts, redacting, tracesOf } from '#support/traces.js';
import { readArchive, unpack } from '../compat/archive.js';

const secret = 'Tr0ub4dor_x7Q';

/** The secret stands in a page, an original, an attachment, a store and a refused mail. */
async function crashingSite() {
  const site = await makeLivelySite('one', `Use ${secret}`, 'Other: two', `store: ${secret}`);
  const file = part(secret, { 'Content-Type': 'application/octet-stream' });
  await site.applies(signed(multipart('mixed', [part('See.'), file], { 'Update-Page': 'Other' })));
  await site.send(signed(update(secret, { 'Update-Action': 'nonsense' }), bob));
  const now = Date.now();
  const open = new Site(site.root, { now: () => now });
  const before = await contentsOf(site);
  const run = () => redact(open, { text: secret }, { removes: true });
  const states = await crashStates(site.root, run);
  const enter = (state) => restore(site.root, state, temporaryFolder());
  return { site, open, before, after: await contentsOf(site), run, states, enter };
}

describe('a redaction that is cut short', () => {
  it('is done or not begun after a crash at any operation, and shows no wrong page meanwhile', async () => {
    const { site, open, before, after, states, enter } = await crashingSite();
    const outcomes = new Set();
    const check = async (state) => {
      enter(state);
      // A reader waits only for a redaction that may still be running.
      if (!fs.existsSync(site.path('spool/state/journal.committed'))) await assertAudits(site);
      await withoutSyncs(() => recover(open));
      const contents = await contentsOf(site);
      const isDone = !site.page().includes(secret);
      assert.deepEqual(contents, isDone ? after : before, state.how);
      outcomes.add(isDone);
    };
    for (const state of states) await check(state);
    assert.equal(outcomes.size, 2);
    for (const state of aroundCommitPoint(states)) {
      enter(state);
      for (const inner of await crashStates(site.root, () => recover(open))) await check(inner);
    }
    enter(aroundCommitPoint(states)[1]);
    const { status, stderr } = await site.call(['blame', 'Notes']);
    assert.deepEqual([status, /"moinspool run" finishes it/.test(stderr)], [75, true]);
  });

  it('keeps an edit by hand from the time in between', async () => {
    const { site, states, enter } = await crashingSite();
    enter(aroundCommitPoint(states)[1]);
    site.write('spool/pages/Notes.txt', `${site.page()}by hand\n`);
    await redacting(site, secret, '--yes');
    assert.deepEqual(tracesOf(site, secret), []);
    const aside = filesBelow(site.path('spool/pages')).find((file) => file.includes('by-hand'));
    assert.equal(site.read('spool/pages', aside), 'one\n\nUse [removed]\nby hand\n');
  });

  it('changes nothing if the disk is full at any point before the commit', async () => {
    const { site, before, run, states, enter } = await crashingSite();
    const start = { entries: states[0].entries.filter(({ name }) => !name.includes('journal')) };
    for (let allowed = 0; ; allowed++) {
      enter(start);
      let [calls, limit] = [0, allowed];
      const around = (call, args, proceed) => {
        const needsSpace = changesDisk(call, args) && /^(?:open|write|mkdir|fsync)Sync$/.test(call);
        if (needsSpace && ++calls > limit)
          throw Object.assign(new Error('ENOSPC: failed'), { code: 'ENOSPC', syscall: call });
        if (call === 'renameSync' && args[1].endsWith('journal.committed')) limit = Infinity;
        return call === 'fsyncSync' ? undefined : proceed();
      };
      const failure = await withFileCalls(around, run).then(() => '', String);
      if (limit === Infinity) break;
      assert.match(failure, /ENOSPC/);
      await withoutSyncs(() => recover(new Site(site.root)));
      assert.deepEqual(await contentsOf(site), before, `at call ${allowed}`);
    }
  });
});

describe('a redaction of a site of an earlier format', () => {
  for (const format of [1, 2, 3, 4, 5])
    it(`leaves no trace in the sample of format ${format}, and no new failure of the audit`, async () => {
      const sample = readArchive(new URL(`../compat/format-${format}/sample.json.br`, import.meta.url));
      const root = temporaryFolder();
      unpack(sample.states.pending, root);
      const site = new TestSite(root);
      const failures = async () =>
        JSON.parse((await site.call(['audit', '--json'])).stdout).findings.filter(
          ({ level }) => level === 'failure',
        );
      const known = await failures();
      const lines = filesBelow(site.path('spool/pages')).flatMap(
        (file) => site.read('spool/pages', file).match(/^[A-Za-z][\w ,.]{11,60}$/gm) ?? [],
      );
      assert.notDeepEqual(lines, []);
      for (const text of new Set([lines[0], lines[lines.length >> 1], lines.at(-1)])) {
        assert.equal((await redacting(site, text, '--yes')).removed, true);
        assert.deepEqual(tracesOf(site, text), [], text);
        assert.deepEqual(await failures(), known, text);
      }
    });
});

it('leaves no trace and a sound history after any life of a page', async () => {
  const steps = fc.constantFrom(
    ...['add', `x ${secret}`, `replace: a\n${secret}\nb`, 'replace: a\nb', 'bob: more', 'undo', 'bob: undo'],
    ...['revert 1', 'revert 3', 'delete', 'rename Moved', 'Moved: rename Notes', 'Moved: undo'],
    ...['by hand', 'phrase', 'change'],
  );
  for (const life of fc.sample(fc.array(steps, { minLength: 14, maxLength: 14 }), {
    seed: 24,
    numRuns: 25,
  })) {
    const site = await makeLivelySite(`top\nUse ${secret}\nend`);
    site.write('config/actions.yaml', `alice: ${allRights} Read:*\nbob: ${allRights}\n`);
    const live = async (part) => {
      for (const step of part) {
        const [page, base] = [
          site.page() ?? '',
          site.read('spool/history/pages/Notes.jsonl').split('\n').length - 1,
        ];
        const change = { 'Update-Action': 'change', 'Update-Base': String(base) };
        if (step === 'by hand') site.write('spool/pages/Notes.txt', `hand\n${page}`);
        if (step === 'phrase') await site.send(mailFor('', { 'Update-Old': 'end', 'Update-New': 'end!' }));
        else if (step === 'change') await site.send(mailFor(page.replace(/.*\n/, ''), change));
        else await site.send(mailFor(step));
      }
    };
    await live(life.slice(0, 10));
    const pages = ['Notes', 'Moved'].map((name) => site.page(name)?.replaceAll(secret, '[removed]'));
    await assertRedacts(site, secret);
    assert.deepEqual([site.page(), site.page('Moved')], pages, life.join());
    await live(life.slice(10).filter((step) => !step.includes(secret)));
    await assertAudits(site);
    assert.deepEqual(tracesOf(site, secret), [], life.join());
  }
});
