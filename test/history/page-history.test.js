import assert from 'node:assert/strict';
import { test } from 'node:test';
import { bob, signed, update } from '#support/mail.js';
import { makeSite } from '#support/site.js';

const history = 'spool/history/pages/Notes.jsonl';

const reversed = (_, value) =>
  value?.constructor === Object ? Object.fromEntries(Object.entries(value).reverse()) : value;

const reportsOf = async (site) => [
  await site.prints(['log', 'Notes']),
  await site.prints(['blame', 'Notes']),
];

async function siteWithHistory(rewrite) {
  const site = await makeSite();
  await site.api.allow('bob', 'Update:Notes');
  await site.applies(signed(update('one')));
  await site.applies(signed(update('two'), bob));
  await site.applies(signed(update('three')));
  const before = await reportsOf(site);
  site.write(history, site.read(history).replace(/.+/g, rewrite));
  return { site, before };
}

test('a history is read the same, whatever the order of its keys', async () => {
  const { site, before } = await siteWithHistory((line) => JSON.stringify(JSON.parse(line), reversed));
  assert.deepEqual(await reportsOf(site), before);
  await site.applies(signed(update('', { 'Update-Action': 'undo' }), bob));
  assert.equal(site.page(), 'one\n\nthree\n');
  assert.equal(await site.prints(['show', 'Notes', '--revision', '2']), 'one\n\ntwo\n');
});

test('a revision whose action is in no table is damaged', async () => {
  for (const action of ['show', 'constructor']) {
    const { site } = await siteWithHistory((line) => line.replace('"insert"', `"${action}"`));
    const { status, stdout } = await site.call(['audit']);
    assert.equal(status, 65);
    assert.match(stdout, /revision 1: Its line is damaged/);
  }
});
