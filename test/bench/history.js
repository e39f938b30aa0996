// The commands that read a long history, each as a whole process.
import fs from 'node:fs';
import { createMessage, signMessage } from 'moinspool';
import { moinspoolPath } from '#support/programs.js';
import { siteWith } from './corpus.js';
import { figure, measured, median, run } from './timing.js';
import { longHistories } from './wikis.js';

function rowOf(title, runs) {
  const [time, memory] = [median(runs.map((one) => one.time)), Math.max(...runs.map((one) => one.memory))];
  return [`${title} at 100,000 revisions`, `${figure(time)} ms, ${figure(memory)} MB`, '1,000 ms, 200 MB', time < 1000 && memory < 200];
}

export const historyMeasures = {
  async history() {
    const root = siteWith(await longHistories());
    const rows = [
      ['show', 'Log', '--revision', '50000'],
      ['show', 'Old', '--revision', '99999'],
      ['blame', 'Log'],
      ['blame', 'Log', '--json'],
      ['diff', 'Log', '50000', '100000'],
    ].map((args) => rowOf(`\`${args.join(' ')}\``, [1, 2, 3].map(() => measured([moinspoolPath, '--site', root, ...args]))));
    for (const page of ['Log', 'Old']) {
      const runs = [];
      for (const action of page === 'Log' ? ['undo', 'undo', 'undo'] : ['undo']) {
        const mail = await signMessage(createMessage([], { page, action }), fs.readFileSync(`${root}/author.asc`));
        fs.writeFileSync(`${root}/spool/incoming/new/undo`, mail);
        runs.push(run(root));
      }
      rows.push(rowOf(`The undo of ${page === 'Log' ? 'an insert' : 'a replace'}`, runs));
    }
    return rows;
  },
};
