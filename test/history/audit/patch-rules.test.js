// A forger who can write the history makes the page, its hashes and the kept text agree with another patch.
import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { forge, makeForgeable } from '#support/forged-patches.js';

suite('the audit of patches', async () => {
  const site = await makeForgeable();
  const failuresAfter = async (number, change) => {
    const { stdout } = await forge(site, number, change).call(['audit', '--json']);
    return JSON.parse(stdout)
      .findings.filter(({ revision }) => revision === number)
      .map(({ level, message }) => `${level}: ${message}`)
      .join('\n');
  };
  const otherLines = /^failure: Its lines are not those that its original changes/;
  const otherPlace = /^failure: Its original names another section or base/;
  const names = { 2: 'a phrase', 3: 'a merged change', 4: 'an insert', 5: 'a replace', 6: 'an undo' };

  for (const [key, name] of Object.entries(names))
    test(`it fails for any other lines than those of ${name}`, async () => {
      const number = Number(key);
      assert.equal(await failuresAfter(number, () => ({})), '');
      for (const change of [
        ({ added }) => ({ added: added.replace(/\w+/, 'never') }),
        ({ changes }) => ({ changes: changes.map(([start, ...counts]) => [start - 1, ...counts]) }),
        ({ changes }) => ({ changes: [[0, 1, 0], ...changes] }),
        ({ changes, added }) => ({
          changes: changes.slice(1),
          added: added
            .split(/(?<=\n)/)
            .slice(changes[0][2])
            .join(''),
        }),
      ])
        assert.match(
          await failuresAfter(number, change),
          number === 6 ? /^failure: It is not the reverse/ : otherLines,
        );
    });

  test('it fails for another base, section or form', async () => {
    for (const [number, change] of [
      [3, { base: { page: 'Notes', revision: 2 } }],
      [3, { base: { page: 'Other', revision: 1 } }],
      [3, { base: undefined }],
      [2, { base: { page: 'Notes', revision: 1 } }],
      [4, { section: 'Stop' }],
      [5, { section: undefined }],
    ])
      assert.match(await failuresAfter(number, () => change), otherPlace);
    assert.match(await failuresAfter(4, () => ({ patch: undefined, section: undefined })), otherPlace);
    assert.match(await failuresAfter(5, () => ({ action: 'change' })), /another action/);
  });

  test('it fails for a patch that claims a reader which made none', async () => {
    const change = ({ by }) => ({
      changes: [[0, 1, 1]],
      by: { ...by, reader: { ...by.reader, version: 4 } },
    });
    assert.match(await failuresAfter(2, change), /^failure: It names a reader/);
  });

  test('it shows that a replace of a section was made one of the page, as by an earlier reader', async () => {
    const whole = ({ by }) => ({
      patch: undefined,
      changes: [[0, 99, 1]],
      by: { ...by, reader: { ...by.reader, version: 4 } },
    });
    assert.match(await failuresAfter(5, whole), /^failure: It names a reader/);
    assert.match(
      await failuresAfter(5, (given) => ({ ...whole(given), section: undefined })),
      /^note: .*only for the section "Stop"/,
    );
  });
});
