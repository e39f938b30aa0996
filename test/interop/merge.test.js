import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { merge } from '#dist/text/merge.js';
import { temporaryFolder } from '#support/files.js';
import { execute } from '#support/programs.js';

function mergedByGit(cwd, texts) {
  for (const [name, text] of Object.entries(texts)) fs.writeFileSync(`${cwd}/${name}`, text);
  const labels = ['-L', 'your text', '-L', 'base', '-L', 'the page now'];
  const env = { GIT_CONFIG_GLOBAL: '/dev/null', GIT_CONFIG_NOSYSTEM: '1' };
  const { stdout, status } = execute('git', ['merge-file', '-p', ...labels, ...Object.keys(texts)], {
    cwd,
    env,
  });
  return { text: stdout, conflicts: status };
}

// Where lines repeat, several comparisons can be equally short, and git may pick another. Here none repeats.
test('a merge gives what git merge-file gives', () => {
  const folder = temporaryFolder();
  const fate = fc.oneof(
    { weight: 8, arbitrary: fc.constant('keep') },
    { weight: 3, arbitrary: fc.constantFrom('drop', 'reword', 'reword alike', 'add', 'add alike') },
  );
  const row = fc.record({ isRule: fc.boolean(), mine: fate, theirs: fate });
  fc.assert(
    fc.property(fc.array(row, { maxLength: 30, size: 'max' }), (rows) => {
      const versionOf = (side) =>
        rows.flatMap((fates, index) => {
          const line = fates.isRule ? `${'-'.repeat(index)}\n` : `Line ${index}.\n`;
          const chosen = fates[side] ?? 'keep';
          const fresh = `New ${index} by ${chosen.endsWith('alike') ? 'both' : side}.\n`;
          return { keep: line, drop: [], reword: fresh, add: [line, fresh] }[chosen.split(' ')[0]];
        });
      const [mine, base, theirs] = ['mine', 'base', 'theirs'].map((side) => versionOf(side).join(''));
      assert.deepEqual(merge(mine, base, theirs), mergedByGit(folder, { mine, base, theirs }));
    }),
    { seed: 20260305, numRuns: 400 },
  );
});

test('paragraphs that come and go among blank lines merge as in git', () => {
  const folder = temporaryFolder();
  const versions = ['abcd', 'abXcd', 'acd', 'abcdX', 'Xabcd', 'aBcd', 'abc', 'abcdY', 'ad'].map(
    (letters) => `${Array.from(letters).join('\n\n')}\n`,
  );
  const [base] = versions;
  for (const mine of versions)
    for (const theirs of versions)
      assert.deepEqual(merge(mine, base, theirs), mergedByGit(folder, { mine, base, theirs }));
});
