import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { OriginalChecker } from '#dist/history/audit/original-checker.js';
import { PageHistory } from '#dist/history/page-history.js';
import { rebuild } from '#dist/history/rebuilt-page.js';
import { readingUnder } from '#dist/reader/options.js';
import { Site } from '#dist/site/site.js';
import { filesBelow } from '#support/files.js';
import { collection, signed, update } from '#support/mail.js';
import { withAttachment } from '#support/mirror.js';
import { makeSite } from '#support/site.js';

suite('collections whose parts interleave over the pages', async () => {
  const pages = Array.from({ length: 10 }, (_, number) => `Page ${number}`);
  const site = await makeSite({ actions: 'alice: Update:* Replace:* Read:*\n' });
  for (const partFor of [
    (page) => update(`one of ${page}`, { 'Update-Page': page }),
    (page) => withAttachment('two', 'a.txt', page, { 'Update-Page': page }),
    (page) => update('', { 'Update-Page': page, 'Update-Old': 'one of', 'Update-New': `1 ${page} of` }),
  ])
    await site.applies(signed(collection(pages.toReversed().map(partFor))));

  /** What is wrong with the revisions, each as `forged` gives it, and how often an original was read. */
  async function check({ root }, forged = (_, revision) => revision) {
    const [opened, counted, problems] = [new Site(root), new Site(root), []];
    let reads = 0;
    counted.path = (...parts) => {
      if (parts[0].endsWith('/originals')) reads++;
      return opened.path(...parts);
    };
    const checker = new OriginalChecker(counted);
    for (const page of pages) {
      const history = new PageHistory(opened, page);
      for (const recorded of history.forward()) {
        const [revision, before] = [forged(page, recorded), rebuild(history, recorded.revision - 1)];
        const result = await checker.check(page, revision, revision.by, readingUnder(), before);
        if (typeof result === 'string') problems.push(`${page}, ${revision.revision}: ${result}`);
      }
    }
    return { problems, reads };
  }

  test('each original is read once', async () => {
    assert.deepEqual(await check(site), { problems: [], reads: 3 });
    await site.prints(['audit']);
  });

  test('a part that was kept is checked for its text, page, lines and files', async () => {
    const copy = site.clone();
    const file = filesBelow(copy.path('spool/attachments')).at(-1);
    fs.writeFileSync(copy.path('spool/attachments', file), 'other');
    const { problems } = await check(copy, (page, revision) => ({
      ...revision,
      ...{
        'Page 3, 1': { text: { ...revision.text, sha256: '0'.repeat(64) } },
        'Page 4, 1': { by: { ...revision.by, part: 0 } },
        'Page 5, 3': { changes: [[1, 1, 1]] },
      }[`${page}, ${revision.revision}`],
    }));
    assert.deepEqual(problems, [
      'Page 3, 1: Its text is not what its original says.',
      'Page 4, 1: Its original was signed for another page.',
      'Page 5, 3: Its lines are not those that its original changes.',
      `Page 9, 2: Its attachment ${file.split('/').at(-1)} is missing or was changed.`,
    ]);
  });
});
