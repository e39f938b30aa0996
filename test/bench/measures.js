import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { collection, fetchRequest, part, signed, update } from '#support/mail.js';
import { moinspoolPath, until } from '#support/programs.js';
import { makeSite } from '#support/site.js';
import { html, read, wiki } from '#support/typed.js';
import { backlogMeasures } from './backlogs.js';
import { changeMeasures } from './change.js';
import { kept, keysOf, mailOf, nameOf, pageCount, siteWith, textOf } from './corpus.js';
import { growthMeasures } from './growth.js';
import { historyMeasures } from './history.js';
import { importing } from './import.js';
import { log } from './log.js';
import { notices } from './notices.js';
import { receipts } from './receipts.js';
import { mailbox } from './mailbox.js';
import { singleMailMeasures } from './single-mail.js';
import { dkim } from './dkim.js';
import { smime } from './smime.js';
import { ssh } from './ssh.js';
import { figure, median, processorTimeOf, ratioRow, run } from './timing.js';
import { webMeasures } from './web.js';

/** The median times of one more message on each of two sites, taken in turns. */
async function oneMore(roots, content, author) {
  const times = roots.map(() => Array(0));
  for (let round = 0; round < 11; round++) {
    for (const [index, root] of roots.entries()) {
      fs.writeFileSync(
        `${root}/spool/incoming/new/one-more`,
        await signed(content(`<${Date.now()}@example.org>`), author),
      );
      times[index].push(run(root).time);
    }
  }
  return times.map(median);
}

function applied(name, site, mailFolders) {
  return kept(name, (folder) => {
    const root = siteWith(site, ...mailFolders);
    run(root);
    fs.renameSync(root, folder);
  });
}

/** Each gives rows of a title, the figure, the goal, and whether that is met. */
export const measures = {
  ...webMeasures,
  ...historyMeasures,
  ...changeMeasures,
  ...growthMeasures,
  ...backlogMeasures,
  ...singleMailMeasures,
  receipts,
  smime,
  ssh,
  mailbox,
  dkim,
  notices,
  log,
  import: importing,

  async grown() {
    const keys = await keysOf('ecc');
    const mail = [
      await mailOf(keys, 50_000, { first: 100_000, quickly: true }),
      await mailOf(keys, 50_000, { first: 200_000, quickly: true }),
    ];
    const headers = { 'Update-Page': 'Inbox', 'Update-Action': 'store' };
    const [letters, letter] = [
      await mailOf(keys, 10_000, { first: 300_000, headers, quickly: true }),
      await mailOf(keys, 1, { first: 400_000, headers }),
    ];
    const young = await applied('young-site', keys.site, [letter]);
    const insert = (id) => update(textOf(0, 2000), { 'Update-Page': 'Page1', 'Message-ID': id });
    const fetch = (id) => fetchRequest(['STAT', 'RETR 1'], { 'Message-ID': id });
    const [old, fresh] = await oneMore(
      [await applied('old-site', keys.site, mail), young],
      insert,
      keys.author,
    );
    const [full, nearlyEmpty] = await oneMore(
      [await applied('full-site', keys.site, [letters]), young],
      fetch,
      keys.author,
    );
    return [
      ratioRow('One update after 100,000, against a new site', old, fresh, 1.5),
      ratioRow('STAT and RETR 1 on a store of 10,000, against 1', full, nearlyEmpty, 1.5),
    ];
  },

  async watch() {
    const keys = await keysOf('ecc');
    const [mail, root] = [await mailOf(keys, 5000), siteWith(keys.site)];
    const child = spawn(process.execPath, [moinspoolPath, '--site', root, 'watch']);
    // The log line comes after the commit.
    const lines = child.stdout[Symbol.asyncIterator]();
    await until(() => child.stderr.read());
    const times = [];
    for (let number = 0; number < 10 * pageCount; number++) {
      fs.copyFileSync(`${mail}/${nameOf(number)}`, `${root}/spool/incoming/tmp/mail`);
      const start = performance.now();
      fs.renameSync(`${root}/spool/incoming/tmp/mail`, `${root}/spool/incoming/new/${nameOf(number)}`);
      assert.match(String((await lines.next()).value), /^applied/);
      times.push(performance.now() - start);
      await setTimeout(number % 30);
    }
    await setTimeout(10_000);
    const before = processorTimeOf(child);
    await setTimeout(20_000);
    const idle = (processorTimeOf(child) - before) / 200;
    child.kill();
    const p99 = times.toSorted((a, b) => a - b)[Math.ceil(times.length * 0.99) - 1];
    return [
      [
        '`watch`, from drop to durable page',
        `p99 ${figure(p99)} ms, median ${figure(median(times))} ms`,
        '100 ms',
        p99 < 100,
      ],
      ['`watch`, idle', `${figure(idle)}% of a core`, 'near 0', idle < 1],
    ];
  },

  /** On a page of 100,000 revisions, which came as collections of 500. */
  async cancel() {
    const site = await makeSite();
    const id = (name) => ({ 'Message-ID': `<${name}@example.org>` });
    for (const name of [0, 1, 2, 3, 4, 5]) site.drop(await signed(update(`first ${name}`, id(name))));
    const cancelTime = async (names) => {
      const times = [];
      for (const name of names) {
        site.drop(await signed(update('x', { Control: `cancel <${name}@example.org>` })));
        times.push(run(site.root).time);
      }
      return median(times);
    };
    run(site.root);
    const early = await cancelTime([0, 1, 2]);
    for (let count = 0; count < 200; count++) {
      const parts = Array.from({ length: 500 }, (_, index) => part(`line ${count}.${index}`));
      site.drop(await signed(collection(parts, { 'Update-Page': 'Notes' })));
    }
    run(site.root);
    return [
      ratioRow('A cancel 100,000 revisions later, against a new page', await cancelTime([3, 4, 5]), early, 2),
    ];
  },

  /** The reader alone, in this process. */
  html() {
    const timeOf = (markup) =>
      median(
        [1, 2, 3].map(() => {
          const start = performance.now();
          try {
            read(html(markup), wiki);
          } catch (error) {
            assert.equal(error.reason, 'too-large');
          }
          return performance.now() - start;
        }),
      );
    const section = '<h2>Beds</h2><p>Sow <b>beans</b> in May.<br>Water.</p><ul><li>One<li>Two</ul>';
    const [small, large] = [1000, 10_000].map((count) => timeOf(section.repeat(count)));
    const excesses = [
      'x'.repeat(3e6),
      '<div>'.repeat(400_000),
      '<b>x</b>'.repeat(200_000),
      '<p>x</p>'.repeat(90_000) + '<blockquote>'.repeat(190) + 'x<br>'.repeat(9500),
      `<pre>${'x\n'.repeat(1e6)}`,
    ];
    const slowest = Math.max(...excesses.map(timeOf));
    return [
      ratioRow('770 KB of HTML to Markdown, against a tenth of it', large, small, 12),
      ['Refusing HTML past a bound, the slowest kind', `${figure(slowest)} ms`, '1,000 ms', slowest < 1000],
    ];
  },
};
