// The commands that read a long history, each as a whole process.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { createMessage } from 'moinspool';
import { moinspoolPath, succeed } from '#support/programs.js';
import { siteWith } from './corpus.js';
import { figure, measured, median, run } from './timing.js';
import { drop, longHistories, manyPages } from './wikis.js';

function rowOf(title, runs) {
  const [time, memory] = [median(runs.map((one) => one.time)), Math.max(...runs.map((one) => one.memory))];
  return [
    `${title} at 100,000 revisions`,
    `${figure(time)} ms, ${figure(memory)} MB`,
    '1,000 ms, 200 MB',
    time < 1000 && memory < 200,
  ];
}

export const historyMeasures = {
  async mirror() {
    const root = siteWith(await manyPages());
    fs.appendFileSync(`${root}/config/site.yaml`, 'git_mirror: mirror.git\n');
    const first = run(root);
    const idle = median([1, 2, 3, 4, 5].map(() => run(root).time));
    const times = [];
    for (const text of ['one', 'two', 'three']) {
      await drop(root, createMessage(text, { page: 'Page 1' }));
      times.push(run(root).time);
    }
    assert.equal(
      succeed('git', ['--git-dir', `${root}/mirror.git`, 'rev-list', '--count', 'HEAD']).stdout,
      '10004\n',
    );
    return [
      [
        'A first git mirror of 10,000 pages',
        `${figure(first.time / 1000)} s, ${figure(first.memory)} MB`,
        '',
        true,
      ],
      [
        '`run` with that mirror, for one update and for none',
        `${figure(median(times))} ms, ${figure(idle)} ms`,
        '',
        true,
      ],
    ];
  },

  async redact() {
    const root = siteWith(await longHistories());
    await drop(root, createMessage('The password is Tr0ub4dor.', { page: 'Log' }));
    run(root);
    const { time, memory } = measured([moinspoolPath, '--site', root, 'redact', '--yes'], {
      input: 'Tr0ub4dor',
    });
    assert.match(fs.readFileSync(`${root}/spool/pages/Log.md`, 'utf8'), /is \[removed\]/);
    const figures = `${figure(time / 1000)} s, ${figure(memory)} MB`;
    return [['`redact` on two pages of 100,000 revisions each', figures, '300 MB', memory < 300]];
  },

  async export() {
    const root = siteWith(await longHistories());
    const rows = ['A first `export`', 'A second `export`'].map((title) => {
      const { time, memory } = measured([moinspoolPath, '--site', root, 'export', `${root}-export`]);
      return [
        `${title} of 200,000 revisions`,
        `${figure(time / 1000)} s, ${figure(memory)} MB`,
        '300 MB',
        memory < 300,
      ];
    });
    fs.rmSync(`${root}-export`, { recursive: true });
    return rows;
  },

  async history() {
    const root = siteWith(await longHistories());
    const rows = [
      ['show', 'Log', '--revision', '50000'],
      ['show', 'Old', '--revision', '99999'],
      ['blame', 'Log'],
      ['blame', 'Log', '--json'],
      ['diff', 'Log', '50000', '100000'],
    ].map((args) =>
      rowOf(
        `\`${args.join(' ')}\``,
        [1, 2, 3].map(() => measured([moinspoolPath, '--site', root, ...args])),
      ),
    );
    for (const page of ['Log', 'Old']) {
      const runs = [];
      for (const action of page === 'Log' ? ['undo', 'undo', 'undo'] : ['undo']) {
        await drop(root, createMessage([], { page, action }));
        runs.push(run(root));
      }
      rows.push(rowOf(`The undo of ${page === 'Log' ? 'an insert' : 'a replace'}`, runs));
    }
    return rows;
  },
};
