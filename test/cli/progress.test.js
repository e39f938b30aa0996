import assert from 'node:assert/strict';
import { test } from 'node:test';
import { backUp } from '#dist/admin/backup/back-up.js';
import { restoreSite } from '#dist/admin/backup/restore.js';
import { Progress } from '#dist/cli/terminal/progress.js';
import { Site } from '#dist/site/site.js';
import { temporaryFolder } from '#support/files.js';
import { makeSite } from '#support/site.js';

const erase = '\r\x1b[K';

/** What a job writes that shows each of `steps` at its time, and clears the line at an empty one and at its end. */
function drawn(screen, steps, term = 'xterm') {
  let [text, now] = ['', 0];
  const own = process.env;
  process.env = { TERM: term };
  const progress = new Progress({ ...screen, write: (more) => (text += String(more)) }, () => now);
  process.env = own;
  for (const [time, line] of Object.entries(steps)) {
    now = Number(time);
    if (line === '') progress.clear();
    else progress.show(line);
  }
  progress.clear();
  return text.replaceAll(erase, '|');
}

test('a quick job, a pipe and a dumb terminal get nothing', () => {
  assert.equal(drawn({ isTTY: true }, { 0: 'a', 400: 'b' }), '');
  assert.equal(drawn({}, { 0: 'a', 9000: 'b' }), '');
  assert.equal(drawn({ isTTY: true }, { 0: 'a', 9000: 'b' }, 'dumb'), '');
});

test('a long job is shown ten times a second, comes back after other output, and is cleared', () => {
  assert.equal(
    drawn({ isTTY: true }, { 0: 'a', 500: 'b', 550: 'c', 600: 'd', 610: '', 620: 'e' }),
    '|b|d||e|',
  );
});

test('the line never wraps', () => {
  assert.equal(drawn({ isTTY: true, columns: 10 }, { 500: 'a\nlong line' }), '|a\\u000alo|');
});

test('backup and restore tell their steps, up to the last byte', async () => {
  const [{ root }, folder] = [await makeSite(), temporaryFolder()];
  const stepsOf = async (job) => {
    const last = new Map();
    await job((step, bytes, total) => last.set(step, bytes === total));
    return [...last];
  };
  assert.deepEqual(await stepsOf((tell) => backUp(new Site(root), `${folder}/site.tgz`, tell)), [
    ['waiting', false],
    ['writing', false],
    ['verifying', true],
  ]);
  assert.deepEqual(await stepsOf((tell) => restoreSite(`${folder}/site`, `${folder}/site.tgz`, tell)), [
    ['verifying', true],
    ['unpacking', true],
  ]);
});
