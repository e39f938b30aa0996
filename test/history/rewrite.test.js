import assert from 'node:assert/strict';
import fs from 'node:fs';
import { describe, it } from 'node:test';
import { PageHistory } from '#dist/history/page-history.js';
import { rewriteHistory } from '#dist/history/rewrite.js';
import { Site } from '#dist/site/site.js';
import { sha256 } from '#support/files.js';
import { makeLivelySite } from '#support/page-life.js';

const file = 'spool/history/pages/Notes.jsonl';

async function rewritten(site, treat) {
  const [all, history] = [[], new PageHistory(new Site(site.root), 'Notes')];
  for await (const one of rewriteHistory(history, { mark: 'withheld', treat, place: (old) => old }))
    all.push(one);
  return all;
}

describe('rewriting a history', () => {
  it('gives the old bytes where nothing is treated', async () => {
    const site = await makeLivelySite('one', 'two', 'undo', 'replace: three', 'revert 2');
    const lines = (await rewritten(site, () => ({}))).map(({ line }) => line);
    assert.equal(lines.join(''), site.read(file));
  });

  it('marks only what was treated, and works out the hashes after it', async () => {
    const site = await makeLivelySite('one', 'two', 'three', 'replace: four');
    const all = await rewritten(site, ({ revision }) =>
      revision === 2 ? { text: Buffer.from('-\n'), dropsOriginal: true } : {},
    );
    assert.deepEqual(
      all.map(({ revision: { altered, masked, sha256, by } }) => [
        altered,
        masked,
        sha256,
        by.original.length > 0,
      ]),
      [
        [undefined, undefined, sha256('one\n'), true],
        ['withheld', true, sha256('one\n\n-\n'), false],
        [undefined, true, sha256('one\n\n-\n\nthree\n'), true],
        [undefined, undefined, sha256('four\n'), true],
      ],
    );
    assert.equal(all[3].revision.previous, sha256(all[2].line));
  });

  it('does not seal a broken chain with new hashes', async () => {
    const site = await makeLivelySite('one', 'two');
    fs.writeFileSync(site.path(file), site.read(file).replace('"alice"', '"bob"'));
    await assert.rejects(
      rewritten(site, () => ({})),
      /Revision 2 of Notes is damaged/,
    );
  });
});
