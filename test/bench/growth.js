// Costs that must follow their work, and not what the site already holds.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { filesBelow } from '#support/files.js';
import { collection, fetchRequest, part, signed, update } from '#support/mail.js';
import { mirroredSite } from '#support/mirror.js';
import { makeSite } from '#support/site.js';
import { kept, keysOf, mailOf, siteWith, textOf } from './corpus.js';
import { command, figure, mediansOf, report, run, sized } from './timing.js';

const to = (page, text, headers = {}) => update(text, { 'Update-Page': page, ...headers });

/** As collections of `each` parts. */
async function dropParts(site, count, each, partOf) {
  const parts = Array.from({ length: count }, (_, number) => partOf(number));
  for (let at = 0; at < count; at += each) site.drop(await signed(collection(parts.slice(at, at + each))));
  await run(site.root);
}

/** One more message, on a site that has had `count`. `options` are those of `mailOf`. */
async function oneMore(title, count, options, content) {
  const keys = await keysOf('ecc');
  const site = await kept(`grown-${options.first}-${count}`, async (folder) => {
    const root = siteWith(keys.site, await mailOf(keys, count, { ...options, quickly: true }));
    await run(root);
    fs.renameSync(root, folder);
  });
  const root = siteWith(site);
  const [cost] = await mediansOf(11, async (round) => {
    const mail = await signed(content({ 'Message-ID': `<${round}@example.org>` }), keys.author);
    fs.writeFileSync(`${root}/spool/incoming/new/one-more`, mail);
    return run(root);
  });
  report(`${title} after ${figure(count)}`, cost);
}

export const measures = {
  async grown() {
    const headers = { 'Update-Page': 'Inbox', 'Update-Action': 'store' };
    for (const count of [1, sized(50_000)])
      await oneMore('One update', count, { first: 100_000 }, (id) => to('Page1', textOf(0, 2000), id));
    for (const count of [1, sized(10_000)])
      await oneMore('STAT and RETR 1 on a store', count, { first: 300_000, headers }, (id) =>
        fetchRequest(['STAT', 'RETR 1'], id),
      );
  },

  async cancel() {
    const site = await makeSite();
    for (const number of [0, 1, 2, 3, 4, 5])
      site.drop(await signed(update(`first ${number}`, { 'Message-ID': `<${number}@example.org>` })));
    let next = 0;
    for (const count of [0, sized(100_000)]) {
      await dropParts(site, count, 500, (number) => part(`line ${number}`, { 'Update-Page': 'Notes' }));
      const [cost] = await mediansOf(3, async () => {
        site.drop(await signed(update('x', { Control: `cancel <${next++}@example.org>` })));
        return run(site.root);
      });
      report(`A cancel ${figure(count)} revisions later`, cost);
    }
  },

  async collections() {
    const count = sized(900);
    for (const pages of [count, 1]) {
      const site = await makeSite();
      await dropParts(site, 2 * count, Math.min(count, 900), (number) =>
        to(`Page ${number % pages}`, `${number}`),
      );
      report(
        `\`audit\` of ${figure(2 * count)} parts over ${figure(pages)} page(s)`,
        await command(site.root, ['audit']),
      );
    }
  },

  async packing() {
    const [site, bytes, sizes] = [await mirroredSite(), sized(5e6), Array(0)];
    const folder = site.path('mirror.git');
    const insert = async (text) => {
      site.drop(await signed(to('Large', text)));
      const cost = await run(site.root);
      sizes.push(filesBelow(folder).reduce((sum, file) => sum + fs.statSync(`${folder}/${file}`).size, 0));
      return cost;
    };
    await insert(randomBytes(bytes).toString('hex').replace(/.{60}/g, '$&\n'));
    const [cost] = await mediansOf(15, (round) => insert(`line ${round}`));
    const [first, last, most] = [sizes[0], sizes.at(-1), Math.max(...sizes)].map((size) =>
      figure(size / 1e6),
    );
    report(
      `An insert into a mirrored page of ${figure(bytes / 5e5)} MB`,
      cost,
      `the mirror has ${first} MB, after ${sizes.length - 1} inserts ${last} MB, and at most ${most} MB`,
    );
  },
};
