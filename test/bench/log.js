// What the site's log costs.
import fs from 'node:fs';
import { LogWriter, headAt, lineOf } from '#dist/history/log/log-file.js';
import { signCheckpoint } from '#dist/history/log/signing.js';
import { Site } from '#dist/site/site.js';
import { temporaryFolder } from '#support/files.js';
import { revisionsOf, takeBackToFormat5 } from '#support/log.js';
import { moinspoolPath } from '#support/programs.js';
import { TestSite } from '#support/site.js';
import { keysOf, mailOf, siteWith } from './corpus.js';
import { figure, measured, median, ratioRow, run } from './timing.js';
import { pageOfRevisions } from './wikis.js';

/** Two whole runs differ by more than the log costs. So its work is done again by itself, in batches of 1,000. */
async function timeOfLog(root, signs) {
  const [site, revisions] = [new Site(root), revisionsOf(new TestSite(root))];
  const [keyring, file] = [await site.keyring(), `${temporaryFolder()}/log`];
  // The receipts need the key in any case.
  if (signs) await signCheckpoint(keyring, headAt(site), Date.now());
  const start = performance.now();
  while (revisions.length > 0) {
    const writer = new LogWriter(headAt(site));
    const lines = revisions.splice(0, 1000).map((revision) => writer.addRevision(revision.page, revision));
    fs.appendFileSync(file, lines.join('') + lineOf(writer.head), { flush: true });
    if (signs) await signCheckpoint(keyring, writer.head, Date.now());
  }
  return performance.now() - start;
}

async function backlogRow(count, settings) {
  const keys = await keysOf('ecc');
  const root = siteWith(keys.site, await mailOf(keys, count, { first: 900_000, quickly: true }));
  fs.appendFileSync(`${root}/config/site.yaml`, `\n${settings}`);
  const [{ time }, own] = [run(root), await timeOfLog(root, settings !== '')];
  const title = `The log's share of a backlog of ${figure(count)}${settings && ' with receipts'}`;
  return [
    title,
    `${figure((100 * own) / time)}%: ${figure(own)} ms of ${figure(time)} ms`,
    '5%',
    own < time / 20,
  ];
}

export async function log() {
  const rows = [await backlogRow(5000, ''), await backlogRow(1000, 'receipts: true\nsendmail: /bin/false\n')];
  const roots = [await pageOfRevisions(100_000), await pageOfRevisions(10)];
  const checkpoint = (root) => measured([moinspoolPath, '--site', root, 'checkpoint']);
  const rounds = [1, 2, 3, 4, 5].map(() => roots.map((root) => checkpoint(root).time));
  const [old, young] = [0, 1].map((side) => median(rounds.map((round) => round[side])));
  const earlier = new TestSite(siteWith(roots[0]));
  takeBackToFormat5(earlier);
  const { time, memory } = checkpoint(earlier.root);
  return [
    ...rows,
    ratioRow('`checkpoint` after 100,000 revisions, against 10', old, young, 1.2),
    ['100,000 earlier revisions enter the log', `${figure(time)} ms, ${figure(memory)} MB`, '', true],
  ];
}
