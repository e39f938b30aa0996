// What a release with other rules for patches would find in today's history.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { buildWith } from '#support/builds.js';
import { projectRoot } from '#support/files.js';
import { forge, makeForgeable } from '#support/forged-patches.js';

test('a patch that a later release would make otherwise is a note, unless it has words that nobody signed', async () => {
  const options = fs.readFileSync(`${projectRoot}/dist/reader/options.js`, 'utf8');
  const dist = buildWith('reader/options.js', options.replace(/readerVersion = /, '$&1 + '));
  const [{ audit }, { Site }] = await Promise.all(
    ['history/audit/audit', 'site/site'].map((name) => import(`${dist}/${name}.js`)),
  );
  const site = await makeForgeable();
  assert.deepEqual((await audit(new Site(site.root), [])).findings, []);
  for (const number of [2, 3, 4, 5]) {
    const findingFor = async (change) =>
      (await audit(new Site(forge(site, number, change).root), [])).findings.filter(
        ({ revision }) => revision === number,
      );
    const [note, ...more] = await findingFor(({ added }) => ({ added: added.replace(/\w/, '*$&') }));
    assert.deepEqual([note.level, note.kind, more], ['note', 'reader', []]);
    assert.match(note.message, /At line \d.*, the revision removes ".*" and adds ".*\*/);
    const [failure] = await findingFor(({ added }) => ({ added: added.replace(/\w+/, '$& not') }));
    assert.deepEqual(
      [failure.level, failure.message],
      ['failure', 'Its text is not what its original says.'],
    );
  }
});
