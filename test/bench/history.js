// The commands that read a long history, each as a whole process.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { createMessage } from 'moinspool';
import { temporaryFolder } from '#support/files.js';
import { takeBackToFormat5 } from '#support/log.js';
import { succeed } from '#support/programs.js';
import { TestSite } from '#support/site.js';
import { siteWith } from './corpus.js';
import { command, figure, mediansOf, report, rounds, run, sized } from './timing.js';
import { drop, longHistories, manyPages, pageOfText, pageTotal, revisionTotal } from './wikis.js';

const twoPages = `two pages of ${figure(revisionTotal)} revisions`;

async function runWith(root, text, options) {
  await drop(root, createMessage(text, options));
  return run(root);
}

async function redactionOf(site) {
  const root = siteWith(site);
  await runWith(root, 'The password is Tr0ub4dor.', { page: 'Log' });
  const cost = await command(root, ['redact', '--yes'], 'Tr0ub4dor');
  assert.match(fs.readFileSync(`${root}/spool/pages/Log.md`, 'utf8'), /is \[removed\]/);
  return cost;
}

export const measures = {
  async history() {
    const root = siteWith(await longHistories());
    const [half, all] = [Math.ceil(revisionTotal / 2), revisionTotal];
    const at = `at ${figure(all)} revisions`;
    for (const line of [
      `show Log --revision ${half}`,
      `show Old --revision ${all - 1}`,
      'blame Log',
      'blame Log --json',
      `diff Log ${half} ${all}`,
    ]) {
      const [cost] = await mediansOf(3, () => command(root, line.split(' ')));
      report(`\`${line}\` ${at}`, cost);
    }
    const [cost] = await mediansOf(3, () => runWith(root, [], { page: 'Log', action: 'undo' }));
    report(`The undo of an insert ${at}`, cost);
    report(`The undo of a replace ${at}`, await runWith(root, [], { page: 'Old', action: 'undo' }));
  },

  async log() {
    const root = siteWith(await longHistories());
    const [cost] = await mediansOf(5, () => command(root, ['checkpoint']));
    report(`\`checkpoint\` of ${twoPages}`, cost);
    takeBackToFormat5(new TestSite(root));
    report('The same where they have yet to enter the log', await command(root, ['checkpoint']));
  },

  async redact() {
    report(`\`redact\` on ${twoPages}`, await redactionOf(await longHistories()));
  },

  async 'redact-page'() {
    const bytes = sized(59e6);
    report(`\`redact\` on a page of ${figure(bytes / 1e6)} MB`, await redactionOf(await pageOfText(bytes)));
  },

  async export() {
    const [root, folder] = [siteWith(await longHistories()), temporaryFolder()];
    for (const which of ['first', 'second'])
      report(`A ${which} \`export\` of ${twoPages}`, await command(root, ['export', folder]));
  },

  async mirror() {
    const root = siteWith(await manyPages());
    fs.appendFileSync(`${root}/config/site.yaml`, 'git_mirror: mirror.git\n');
    report(`A first git mirror of ${figure(pageTotal)} pages`, await run(root));
    const [idle, one] = await mediansOf(
      5,
      () => run(root),
      (round) => runWith(root, `Round ${round}.`, { page: 'Page 1' }),
    );
    const commits = succeed('git', ['--git-dir', `${root}/mirror.git`, 'rev-list', '--count', 'HEAD']).stdout;
    assert.equal(Number(commits), pageTotal + 1 + rounds(5));
    report('`run` with that mirror, with nothing to do', idle);
    report('`run` with that mirror, for one update', one);
  },
};
