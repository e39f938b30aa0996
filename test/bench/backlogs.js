// Many messages at once.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { part } from '#support/mail.js';
import { moinspoolPath, succeed } from '#support/programs.js';
import { benchFolder, crowdOf, kept, keysOf, mailOf, siteWith } from './corpus.js';
import { figure, median, memoryRow, ratioRow, run, timed } from './timing.js';

export const perSecond = (count, time) => `${figure((count / time) * 1000)}/s`;

/** From the milliseconds for one message. */
export const againstRow = (title, ours, peer, theirs, factor, more = '') => [
  title,
  `${figure(theirs / ours)}× ${peer}: moinspool ${perSecond(1, ours)}, ${peer} ${perSecond(1, theirs)}${more}`,
  `${factor}×`,
  theirs / ours >= factor,
];

/** The median of three runs on fresh copies. */
export function backlog(site, folders) {
  const runs = [1, 2, 3].map(() => {
    const root = siteWith(site, ...folders);
    const result = run(root);
    const applied = fs
      .readdirSync(`${root}/spool/pages`)
      .map(
        (page) =>
          fs.readFileSync(`${root}/spool/pages/${page}`, 'latin1').match(/^Message \d+\.$/gm)?.length ?? 0,
      );
    assert.equal(
      applied.reduce((sum, count) => sum + count),
      folders.reduce((sum, folder) => sum + fs.readdirSync(folder).length, 0),
    );
    return result;
  });
  return {
    time: median(runs.map(({ time }) => time)),
    processor: median(runs.map(({ processor }) => processor)),
    memory: Math.max(...runs.map(({ memory }) => memory)),
  };
}

export function otherMethod(method, { home }, mail, count) {
  const pages = `${benchFolder}/pages`;
  fs.rmSync(pages, { recursive: true, force: true });
  fs.mkdirSync(pages);
  const { time, stdout } = timed([
    `${import.meta.dirname}/other-methods.js`,
    method,
    home,
    mail,
    String(count),
    pages,
  ]);
  return method === 'floor' ? Number(stdout) : time;
}

async function sideBySide(kind, title, count, sample, factor) {
  const keys = await keysOf(kind);
  const mail = await mailOf(keys, count);
  const ours = backlog(keys.site, [mail]).time / count;
  const [gpg, loop, floor] = ['gpg', 'loop', 'floor'].map(
    (method) => otherMethod(method, keys, mail, sample) / sample,
  );
  const more = `, plain loop ${perSecond(1, loop)}, floor ${figure(floor)} ms`;
  return [againstRow(`Backlog of ${count.toLocaleString('en')}, ${title}`, ours, 'gpg', gpg, factor, more)];
}

async function tenfold(kind, title, count, first) {
  const keys = await keysOf(kind);
  const sets = [await mailOf(keys, count), await mailOf(keys, 10 * count, { first, quickly: true })];
  const [small, large] = sets.map((mail) => backlog(keys.site, [mail]));
  const name = `Backlog of ${(10 * count).toLocaleString('en')}, ${title}`;
  return [
    ratioRow(`${name}, against a tenth, per message`, large.time / 10 / count, small.time / count, 1.2),
    memoryRow(name, large.memory, 400),
  ];
}

/** As Thunderbird writes it, with the page in an opening line, so that a plain site takes it too. */
function typed(text, page) {
  return part(`Update-Page: ${page}\n\n${text}\n`, {
    'Content-Type': 'text/plain; charset=UTF-8; format=flowed; protected-headers="v1"',
    From: 'The Author <author@example.org>',
    To: 'Wiki <wiki@example.org>',
    Subject: page,
    Date: new Date().toUTCString(),
  });
}

/** A wiki as `init --wiki` makes it, with the keys of `site`. `change` gets the text of its settings. */
export function wikiLike(site, name, change) {
  return kept(name, (folder) => {
    succeed(process.execPath, [
      moinspoolPath,
      '--site',
      folder,
      'init',
      '--wiki',
      '--name',
      'wiki@example.org',
    ]);
    const settings = fs.readFileSync(`${folder}/config/site.yaml`, 'utf8');
    fs.rmSync(`${folder}/config`, { recursive: true });
    succeed('cp', ['-a', `${site}/config`, folder]);
    fs.appendFileSync(`${folder}/config/site.yaml`, change(settings));
  });
}

export const wikiWithoutReceipts = (site) =>
  wikiLike(site, 'wiki-site', (text) => text.replace('receipts: true', 'receipts: false'));

export const backlogMeasures = {
  ecc: () => sideBySide('ecc', 'Ed25519 + Cv25519', 5000, 1000, 16),
  rsa: () => sideBySide('rsa', 'RSA-3072', 1500, 300, 9),

  backlog: async () => [
    ...(await tenfold('ecc', 'Ed25519', 5000, 100_000)),
    ...(await tenfold('rsa', 'RSA', 1500, 100_000)),
  ],

  async wiki() {
    const keys = await keysOf('ecc');
    const wikiSite = await wikiWithoutReceipts(keys.site);
    const rows = [];
    for (const [count, first] of [
      [5000, 600_000],
      [50_000, 700_000],
    ]) {
      const mail = await mailOf(keys, count, { first, contentOf: typed, quickly: true });
      const [wiki, plain] = [wikiSite, keys.site].map((site) => backlog(site, [mail]).time / count);
      const title = `${count.toLocaleString('en')} typed mails to a wiki without receipts, against a plain site, per message`;
      rows.push(ratioRow(title, wiki, plain, 1.2));
    }
    return rows;
  },

  async keys() {
    const keys = await keysOf('ecc');
    const [mail, crowd] = [await mailOf(keys, 5000), await crowdOf(keys, 10_000)];
    const [few, many] = [keys.site, crowd].map((site) => backlog(site, [mail]));
    const root = siteWith(crowd);
    succeed('find', [
      `${root}/spool/state`,
      '-maxdepth',
      '1',
      '-name',
      'k*.cache',
      '-exec',
      'rm',
      '-r',
      '{}',
      '+',
    ]);
    const firstSight = timed([moinspoolPath, '--site', root, 'key', 'export']).time;
    return [
      ratioRow('10,000 keys and users against 1, per message', many.time / 5000, few.time / 5000, 1.2),
      ['Indexing 10,000 keys that were copied in, once', `${figure(firstSight / 1000)} s`, '', true],
    ];
  },
};
