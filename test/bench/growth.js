// Costs that must follow their work, and not what the site already holds.
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { filesBelow } from '#support/files.js';
import { collection, signed, update } from '#support/mail.js';
import { mirroredSite } from '#support/mirror.js';
import { moinspoolPath, until } from '#support/programs.js';
import { makeSite } from '#support/site.js';
import { figure, measured, processorTimeOf, ratioRow, run } from './timing.js';

const to = (page, text) => update(text, { 'Update-Page': page });

async function auditTime(pageOf) {
  const site = await makeSite();
  for (const round of [1, 2]) {
    const parts = Array.from({ length: 900 }, (_, number) => to(pageOf(number), `${round}.${number}`));
    site.drop(await signed(collection(parts)));
  }
  run(site.root);
  return measured([moinspoolPath, '--site', site.root, 'audit']).processor;
}

/** The processor time of `watch` for each new mail, and its share of a core while none comes. */
async function besideDeferred(count) {
  const site = await makeSite();
  fs.mkdirSync(site.path('spool/pages/Stuck.txt'));
  const stuck = await signed(to('Stuck', 'waits'));
  for (let number = 0; number < count; number++) site.drop(stuck);
  const child = spawn(process.execPath, [moinspoolPath, '--site', site.root, 'watch'], { stdio: 'ignore' });
  const times = [];
  for (let number = 0; number <= 50; number++) {
    site.drop(await signed(to(`Page ${number}`, 'text')));
    await until(() => site.page(`Page ${number}`));
    times.push(processorTimeOf(child));
  }
  await setTimeout(20_000);
  const idle = (processorTimeOf(child) - times[50]) / 200;
  child.kill();
  return { each: (times[50] - times[0]) / 50, idle };
}

export const growthMeasures = {
  async collections() {
    const [many, one] = [await auditTime((number) => `Page ${number}`), await auditTime(() => 'Notes')];
    return [ratioRow('`audit` of two collections over 900 pages, against one page', many, one, 3)];
  },

  async deferred() {
    const [{ each, idle }, none] = await Promise.all([besideDeferred(3000), besideDeferred(0)]);
    return [
      ratioRow('A mail in `watch` with 3,000 deferred, against none', each, none.each, 2),
      ['`watch`, idle with 3,000 deferred', `${figure(idle)}% of a core`, 'near 0', idle < 2],
    ];
  },

  async packing() {
    const site = await mirroredSite();
    const folder = site.path('mirror.git');
    const sizeAfter = async (text) => {
      site.drop(await signed(to('Large', text)));
      run(site.root);
      return filesBelow(folder).reduce((sum, file) => sum + fs.statSync(`${folder}/${file}`).size, 0) / 1e6;
    };
    const sizes = [await sizeAfter(randomBytes(5e6).toString('hex').replace(/.{60}/g, '$&\n'))];
    for (let number = 0; number < 15; number++) sizes.push(await sizeAfter(`line ${number}`));
    const [first, last, most] = [sizes[0], sizes[15], Math.max(...sizes)];
    const figures = `${figure(first)} MB, then ${figure(last)} MB; at most ${figure(most)} MB`;
    return [['The git mirror over 15 inserts into a page of 10 MB', figures, '5×', most < 5 * first]];
  },
};
