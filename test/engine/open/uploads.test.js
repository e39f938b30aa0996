import assert from 'node:assert/strict';
import { test } from 'node:test';
import { clearsigned } from '#support/mail.js';
import { makeWiki } from '#support/wiki.js';

test('clearsigned text keeps what is below its dashes, unless it comes as a mail', async () => {
  const site = await makeWiki();
  const report = (page) => clearsigned(`Update-Page: ${page}\n\nPumps\n-- \nnorth dry\n`);
  const date = `Date: ${new Date().toUTCString()}\n`;
  await site.applies(`${date}\n${await report('Upload')}`);
  await site.applies(`${date}To: wiki@example.org\n\n${await report('Mail')}`);
  assert.deepEqual([site.page('Upload'), site.page('Mail')], ['Pumps\n--\nnorth dry\n', 'Pumps\n']);
});
