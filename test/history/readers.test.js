import assert from 'node:assert/strict';
import { test } from 'node:test';
import { html } from '#support/typed.js';
import { mail, makeWiki } from '#support/wiki.js';

const history = 'spool/history/pages/Notes.jsonl';

test('a revision is audited with the reader and settings that it records, whatever they are now', async () => {
  const site = await makeWiki();
  await site.applies(mail(html('<h1>Plan</h1><div class="moz-signature">Alice</div>'), { Subject: 'Notes' }));
  const line = site.read(history);
  assert.deepEqual(JSON.parse(line).by.reader, { version: 6, trim: true, html: 'markdown' });
  site.write('config/site.yaml', '');
  assert.equal((await site.call(['audit'])).status, 0);
  for (const [from, to, finding] of [
    ['"trim":true', '"trim":false', 'not what its original says'],
    ['"version":6', '"version":9', 'a reader that this release does not have'],
  ]) {
    site.write(history, line.replace(from, to));
    const { status, stdout } = await site.call(['audit']);
    assert.deepEqual([status, stdout.includes(finding)], [65, true], stdout);
  }
});
