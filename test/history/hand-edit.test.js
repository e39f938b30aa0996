import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { runOnce } from '#dist/service/scheduler.js';
import { Site } from '#dist/site/site.js';
import { filesBelow } from '#support/files.js';
import { ago, alice, day, minute, replacement, signed, update } from '#support/mail.js';
import { makeSite } from '#support/site.js';

const [page, history] = ['spool/pages/Notes.txt', 'spool/history/pages/Notes.jsonl'];
const list = Array.from({ length: 3000 }, (_, index) => `- item ${index}\n`).join('');
const inADay = () => new Date(Date.now() + day);

test('an edit by hand adds only its own lines to the history, and every revision can still be shown', async () => {
  const site = await makeSite();
  const size = () =>
    filesBelow(site.path('spool/history')).reduce(
      (sum, file) => sum + fs.statSync(site.path('spool/history', file)).size,
      0,
    );
  await site.applies(signed(update(list)));
  const before = size();
  const edited = [];
  for (const number of [1, 2, 3]) {
    await site.applies(signed(update(`* new ${number}`)));
    site.write(page, site.page().replace('* new', '- new').replace(`- item ${number}\n`, '').trimEnd());
    edited.push(site.page());
  }
  await site.applies(signed(update('end')));
  assert.ok(size() - before < list.length / 4, `${size() - before} bytes`);
  for (const [index, text] of edited.entries())
    assert.equal(await site.prints(['show', 'Notes', '--revision', String(3 + 2 * index)]), text);
  const unsigned = JSON.parse(await site.prints(['blame', 'Notes', '--json'])).filter(({ user }) => !user);
  assert.deepEqual(
    unsigned.map(({ text }) => text),
    ['- new 1', '- new 2', '- new 3'],
  );
  await site.prints(['audit']);
});

test('the audit finds an edit that passes its lines off as signed, and an insert that claims other lines', async () => {
  const site = await makeSite();
  await site.applies(signed(update('one')));
  const inserted = site.read(history);
  site.write(history, inserted.replace('"changes":[[0,0,1]]', '"changes":[[1,0,1]]'));
  assert.match((await site.call(['audit'])).stdout, /revision 1: The page that it records/);
  site.write(history, inserted);
  site.write(page, 'forged\n');
  await site.applies(signed(update('two')));
  site.write(history, site.read(history).replace('"changes":[[0,1,1]]', '"changes":[]'));
  assert.match((await site.call(['audit'])).stdout, /revision 2: The page that it records/);
});

test('an edit is kept whole, and mail goes on, where the text before it is lost', async () => {
  const site = await makeSite();
  await site.applies(signed(update(list)));
  const [originals] = filesBelow(site.path('spool/history/originals'));
  site.write(`spool/history/originals/${originals}`, '');
  site.write(page, `${list}by hand\n`);
  await site.applies(signed(update('next')));
  assert.equal(await site.prints(['show', 'Notes', '--revision', '3']), `${list}by hand\n\nnext\n`);
});

suite('a time in the future', () => {
  const signedAt = (date) => signed(replacement('new'), alice, { date });

  test("on a page's file gives way to the time at which the file really changed", async () => {
    const site = await makeSite();
    site.write(page, 'by hand\n');
    fs.utimesSync(site.path(page), inADay(), inADay());
    await site.refuses(signedAt(ago(minute)), 'stale');
    site.drop(await signedAt(new Date()));
    await runOnce(new Site(site.root, { now: () => Date.now() + minute }), {});
    assert.equal(site.page(), 'new\n');
  });

  test('in the history gives way to the signing times', async () => {
    const site = await makeSite();
    site.write(page, 'by hand\n');
    fs.utimesSync(site.path(page), inADay(), inADay());
    site.drop(await signed(update('one'), alice, { date: ago(2 * minute) }));
    await runOnce(new Site(site.root, { now: () => Date.now() + day + minute }), {});
    await site.refuses(signedAt(ago(3 * minute)), 'stale');
    await site.applies(signedAt(ago(minute)));
  });
});
