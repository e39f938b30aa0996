import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { projectRoot } from '#support/files.js';
import { manualPages, readPage } from '#support/markdown.js';

function resolves(page, link) {
  const [file, anchor] = link.split('#').map(decodeURIComponent);
  const target = file ? path.join(path.dirname(page), file) : page;
  if (!fs.existsSync(path.join(projectRoot, target))) return false;
  return anchor === undefined || readPage(target).anchors.includes(anchor);
}

test('every relative link in the README and in docs leads to a file, and to a heading if it names one', () => {
  const broken = manualPages.flatMap((page) =>
    readPage(page)
      .links.filter((link) => !URL.canParse(link) && !resolves(page, link))
      .map((link) => `${page}: ${link}`),
  );
  assert.deepEqual(broken, []);
});

test('a link to a missing file or heading would be noticed', () => {
  assert.ok(readPage('README.md').links.includes('docs/trust.md'));
  assert.deepEqual(
    ['trust.md#rules', '#fetch', 'trust.md#fetch', '#rules', 'missing.md'].map((link) =>
      resolves('docs/sending.md', link),
    ),
    [true, true, false, false, false],
  );
});
