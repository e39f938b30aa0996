import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { patchFor } from '#dist/actions/shared/patch-for.js';
import { merge } from '#dist/text/merge.js';
import { applyPatch } from '#dist/text/patch.js';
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

/** What the site makes of a change of the whole page, and of the same as a section; undefined for a conflict. */
function changed({ mine, base, theirs }) {
  return [undefined, 'A'].map((section) => {
    const pageOf = (text) => Buffer.from(section ? `= A =\n${text}= B =\n` : text);
    const patch = patchFor(
      { action: 'change', section, syntax: 'moin', text: mine },
      pageOf(theirs),
      pageOf(base),
    );
    return (
      patch &&
      applyPatch(pageOf(theirs), patch)
        .toString()
        .replace(/^= [AB] =\n/gm, '')
    );
  });
}

function agreesWithGit(folder, texts) {
  const expected = mergedByGit(folder, texts);
  assert.deepEqual(merge(texts.mine, texts.base, texts.theirs), expected);
  // A mail brings no blank lines around its text, and an empty section gets one below its heading.
  if (Object.values(texts).some((text) => /^\n|\n\n$|^$/.test(text))) return;
  assert.deepEqual(changed(texts), Array(2).fill(expected.conflicts > 0 ? undefined : expected.text));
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
      agreesWithGit(folder, { mine, base, theirs });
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
  for (const mine of versions) for (const theirs of versions) agreesWithGit(folder, { mine, base, theirs });
});

// Here lines repeat, so a conflict may start elsewhere than git's, and a rare merge is a conflict only here.
test('a few edits of a page with blank lines and code fences merge as in git', () => {
  const folder = temporaryFolder();
  const blocks = Array.from({ length: 12 }, (_, index) =>
    index % 3 ? [`Text ${index}.`] : ['```', `run ${index}`, '```'],
  );
  const edits = fc.array(fc.tuple(fc.nat(11), fc.constantFrom('drop', 'reword', 'add', 'add code')), {
    maxLength: 3,
  });
  const versionOf = (side, chosen) =>
    blocks
      .flatMap((block, index) => {
        const [text, fresh] = [block.join('\n'), `New ${index} by ${side}.`];
        const how = chosen.find(([place]) => place === index)?.[1] ?? 'keep';
        const reworded = text.replace(/.*\d.*/, fresh);
        return {
          keep: text,
          drop: [],
          reword: reworded,
          add: [text, fresh],
          'add code': [text, `~~~\n${fresh}\n~~~`],
        }[how];
      })
      .join('\n\n') + '\n';
  const cases = fc.sample(fc.tuple(edits, edits), { seed: 20270103, numRuns: 400 });
  const stricter = cases.filter(([mine, theirs]) => {
    const texts = { mine: versionOf('me', mine), base: versionOf('', []), theirs: versionOf('them', theirs) };
    const [{ text, conflicts }, results] = [mergedByGit(folder, texts), changed(texts)];
    for (const result of results.filter(Boolean)) assert.deepEqual([result, 0], [text, conflicts]);
    return conflicts === 0 && results.includes(undefined);
  });
  assert.ok(stricter.length <= 1, JSON.stringify(stricter));
});
