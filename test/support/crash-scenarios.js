// Batches to crash in, and the comparison with a clean run. `dist` is the build under test.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { auditLog } from '#dist/history/audit/log-rules.js';
import { Site } from '#dist/site/site.js';
import { collectedName } from '#dist/spool/collected-name.js';
import { changesDisk, crashStates, restore, withFileCalls, withoutSyncs } from './disk-trace.js';
import { filesBelow, projectRoot, sha256, temporaryFolder } from './files.js';
import {
  ago,
  alice,
  bob,
  collection,
  day,
  fetchRequest,
  minute,
  multipart,
  openFromSite,
  part,
  readResponse,
  replacement,
  signed,
  stored,
  update,
} from './mail.js';
import { takeBackToFormat5 } from './log.js';
import { makeLivelySite } from './page-life.js';
import { recordingSendmail } from './sendmail.js';
import { allRights, makeSite } from './site.js';

const withFile = (headers) =>
  multipart('mixed', [part('See the file.'), part('data', { 'Content-Type': 'image/png' })], headers);

/** A site with a past, and pending mail that needs every kind of effect. */
export async function busySite() {
  const site = await makeSite({ actions: `alice: ${allRights} Read:*\n` });
  for (const content of [update('old'), stored('first'), stored('second')])
    await site.applies(signed(content, alice, { date: ago(minute) }));
  const [first] = site.mailIn('stores/Inbox');
  fs.renameSync(site.path(first), site.path(`${first.replace('/new/', '/cur/')}:2,S`));
  const again = await signed(update('new'), alice, { date: ago(2 * day) });
  const batch = collection([
    replacement('whole', { 'Update-Page': 'A/B' }),
    withFile({ 'Update-Page': 'A/B' }),
    update('', { 'Update-Page': 'A/B', 'Update-Old': 'whole', 'Update-New': 'all' }),
    update('# Top\n\nold', { 'Update-Action': 'change', 'Update-Base': '1' }),
    stored('third'),
  ]);
  for (const mail of [again, await signed(batch), await signed(fetchRequest(['RETR 1', 'DELE 1'])), again])
    site.drop(mail);
  site.drop(await signed(update('no'), bob), { name: collectedName({ id: sha256('no'), kind: 'imap' }) });
  return site;
}

/** A page with an attachment, and pending mail that asks for these actions. */
export async function siteWithPending(...steps) {
  const site = await makeLivelySite('old');
  await site.applies(signed(withFile({ 'Update-Page': 'Notes' })));
  for (const step of steps) site.drop(await site.mailFor(step));
  return site;
}

/** Bob follows the page, and all others. What is pending ends several batches, moves a subscription, and gives him one notice. */
export async function followedSite(steps = ['A: new', 'rename Moved', 'B: later']) {
  const site = await makeLivelySite('old');
  site.write('config/actions.yaml', `alice: ${allRights}\nbob: Read:*\n`);
  site.write('config/site.yaml', `sendmail: ${recordingSendmail().program}\n`);
  for (const page of ['Notes', '*'])
    await site.applies(signed(update('', { 'Update-Page': page, 'Update-Action': 'subscribe' }), bob));
  for (const step of steps) site.drop(await site.mailFor(step));
  return site;
}

/** The least that still appends, renames and removes. */
export async function quietSite() {
  const site = await makeSite();
  await site.applies(signed(update('old')));
  site.drop(await signed(update('new')));
  return site;
}

/** The same from before the log. */
export async function siteWithoutLog() {
  const site = await quietSite();
  takeBackToFormat5(site);
  return site;
}

const responses = new Map();

/** Each notice has a random mark, under which its page is also recorded. */
const unmarked = (text) => text.replace(/\d+x[0-9a-f]{24}|^\w{64}(?= \{)/gm, 'MARK');

/** All that a user could tell two sites apart by. A response or a notice is compared by what it says. */
export async function contentsOf(site) {
  const contents = {};
  for (const file of filesBelow(site.path('spool')).filter((name) => !/\.cache$|lock$/.test(name))) {
    let text = fs.readFileSync(site.path('spool', file), 'latin1');
    if (file.startsWith('responses/') && !responses.has(text))
      responses.set(text, await readResponse(text, alice, site).catch(() => 'unreadable'));
    if (file.startsWith('outbox/new/') && !responses.has(text))
      responses.set(text, await openFromSite(text, bob, site).then(unmarked, () => 'unreadable'));
    // Its salts are random, and its hashes with them. `check` audits those.
    if (file === 'history/log.jsonl') text = text.replace(/"[\da-f-]{32,}"/g, 'HASH');
    const name = file.replace(/^(stores\/.*)\/cur\/(.*):2,S$/, '$1/new/$2');
    contents[name in contents ? `${name} again` : name] =
      responses.get(text) ?? (file.startsWith('pages/') ? text : sha256(unmarked(text)));
  }
  return contents;
}

/** What a mail reader and a collector of responses do while the site is down. */
function readMail(site, collected) {
  for (const file of site.mailIn('stores/Inbox').filter((name) => name.includes('/new/'))) {
    fs.renameSync(site.path(file), site.path(`${file.replace('/new/', '/cur/')}:2,S`));
  }
  for (const file of site.mailIn('responses'))
    fs.renameSync(site.path(file), path.join(collected, path.basename(file)));
}

export class CrashTest {
  checked = new Set();

  static async on(site, dist = path.join(projectRoot, 'dist')) {
    const [{ Site: SiteUnderTest }, { scan }, { recover }] = await Promise.all(
      ['site/site', 'engine/scan', 'engine/commit/transaction'].map((name) => import(`${dist}/${name}.js`)),
    );
    const now = Date.now() + 1000;
    const open = new SiteUnderTest(site.root, { now: () => now });
    const inputs = temporaryFolder();
    for (const file of site.mailIn('incoming'))
      fs.linkSync(site.path(file), path.join(inputs, path.basename(file)));
    return Object.assign(new CrashTest(), {
      site,
      inputs,
      scan: (options) => scan(open, options),
      recover: () => recover(open),
    });
  }

  restore(state) {
    restore(this.site.root, state, this.inputs);
  }

  async run() {
    const duplicates = new Set();
    const onOutcomes = (outcomes) =>
      outcomes.forEach(({ file, status }) => status === 'duplicate' && duplicates.add(file));
    assert.deepEqual(await this.scan({ onOutcomes }), { busy: false, deferred: 0, faults: [] });
    return duplicates;
  }

  /** Runs the site as it stands, and takes the result for the right one. Gives the states of crashes on the way. */
  async cleanRun() {
    this.before = await contentsOf(this.site);
    const states = await crashStates(this.site.root, async () => (this.duplicates = await this.run()));
    this.expected = await contentsOf(this.site);
    return states;
  }

  /** Even before recovery, a page is whole, and no mail is deleted without its response. */
  async checkVisible(how) {
    const now = await contentsOf(this.site);
    const below = (contents, folder) =>
      Object.keys(contents).filter((name) => name.startsWith(folder) && !name.includes('/.'));
    for (const name of below(now, 'pages/'))
      assert.ok([this.before[name], this.expected[name]].includes(now[name]), `${name} is torn by ${how}`);
    if (below(this.before, 'stores/').every((name) => name in now)) return;
    for (const name of below(this.expected, 'responses/'))
      assert.deepEqual(now[name], this.expected[name], `Mail is gone unanswered after ${how}`);
  }

  async check(state, { withReaders = false } = {}) {
    this.restore(state);
    await this.checkVisible(state.how);
    const collected = temporaryFolder();
    if (withReaders) readMail(this.site, collected);
    const duplicates = await withoutSyncs(() => this.run());
    for (const name of fs.readdirSync(collected))
      fs.linkSync(path.join(collected, name), this.site.path('spool/responses/new', name));
    assert.deepEqual(await contentsOf(this.site), this.expected, `The site differs after ${state.how}`);
    assert.deepEqual(
      auditLog(new Site(this.site.root), []).findings,
      [],
      `The log is wrong after ${state.how}`,
    );
    for (const file of duplicates)
      assert.ok(this.duplicates.has(file), `${file} came back after ${state.how}`);
    this.checked.add(state.id);
  }

  async checkAll(states) {
    for (const state of states) if (!this.checked.has(state.id)) await this.check(state);
  }

  /** The states that a second crash leaves, during the recovery from this one. */
  async duringRecoveryFrom(state) {
    this.restore(state);
    const states = await crashStates(this.site.root, this.recover);
    return states.map((inner) => ({ ...inner, how: `${state.how}, then ${inner.how}` }));
  }
}

const has = (state, name) => state.entries.some((entry) => entry.name === `spool/state/${name}`);

/** The kill states just before and just after the commit point. */
export function aroundCommitPoint(states) {
  const kills = states.filter((state) => state.isKill);
  return [
    kills.findLast((state) => has(state, 'journal.pending')),
    kills.find((state) => has(state, 'journal.committed')),
  ];
}

/** Crashes in the batch, and again in the two recoveries that have the most to do. */
export async function crashEverywhere(site, dist) {
  const crashes = await CrashTest.on(site, dist);
  const states = await crashes.cleanRun();
  await crashes.checkAll(states);
  for (const state of aroundCommitPoint(states))
    await crashes.checkAll(await crashes.duringRecoveryFrom(state));
  return { crashes, states };
}

/** The page is edited by hand while a committed batch waits for recovery; then that recovery crashes. */
export async function crashAfterLateEdit(dist) {
  const crashes = await CrashTest.on(await quietSite(), dist);
  crashes.restore(aroundCommitPoint(await crashes.cleanRun())[1]);
  crashes.site.write('spool/pages/Notes.txt', 'old\nby hand');
  await crashes.checkAll(await crashes.cleanRun());
  return crashes;
}

const failingCalls = { ENOSPC: /^(?:open|write|mkdir|link|copyFile|rename|fsync)Sync$/, EIO: /Sync$/ };

/** The disk gives the error `code` from each operation of the batch on in turn, and is then mended. */
export async function failEverywhere(site, code) {
  const crashes = await CrashTest.on(site);
  const [start] = await crashes.cleanRun();
  let failures = 1;
  for (let allowed = 0; failures > 0; allowed++) {
    crashes.restore({ entries: start.entries.filter(({ name }) => !name.includes('journal')) });
    let calls = 0;
    failures = 0;
    const around = (call, args, proceed) => {
      if (!changesDisk(call, args) || !failingCalls[code].test(call) || ++calls <= allowed)
        return call === 'fsyncSync' ? undefined : proceed();
      failures++;
      throw Object.assign(new Error(`${code}: failed`), { code, syscall: call });
    };
    const outcomes = [];
    await withFileCalls(around, () => crashes.scan({ onOutcomes: (batch) => outcomes.push(...batch) }));
    assert.ok(outcomes.every(({ status, reason }) => status !== 'rejected' || reason === 'not-permitted'));
    await crashes.checkVisible(`a fault at call ${allowed}`);
    await withoutSyncs(() => crashes.run());
    assert.deepEqual(await contentsOf(crashes.site), crashes.expected, `after a fault at call ${allowed}`);
  }
}
