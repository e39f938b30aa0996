import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { Router } from '#dist/web/router.js';
import { until } from '#support/programs.js';
import { examined, makeWebWiki } from '#support/web.js';

/** A view of a site so large that the next look at all of its files is far off. */
async function largeWiki() {
  const site = await makeWebWiki();
  await site.writes(['Home', 'Welcome.'], ['Shed', 'A hoe.'], ['Pond', 'A frog.']);
  const router = new Router(site.folder);
  const get = async (target) => {
    const answer = await router.respond({ method: 'GET', target, sessions: [], now: Date.now() });
    router.catalogue.lifetime = Infinity;
    return examined(answer);
  };
  const listed = async () => (await get('/?action=index')).all('td').filter((_, index) => index % 3 === 0);
  await listed();
  return { site, get, listed };
}

test('after mail, the view looks only at the pages that the log names', async () => {
  const { site, get, listed } = await largeWiki();
  site.write('spool/pages/Unseen.md', 'By hand.');
  await site.writes(['Beds', 'Leeks.'], ['Home', 'See [[Beds]].']);
  await site.prints(['page', 'delete', 'Pond']);
  await site.prints(['page', 'rename', 'Shed', 'Barn']);
  assert.deepEqual(await listed(), ['Barn', 'Beds', 'Home']);
  assert.deepEqual((await get('/Beds')).all('.neighbours'), ['Linked fromHome']);
  assert.equal((await get('/Shed')).headers.location, '/Barn');
});

test('a page that is made or removed by hand shows so at once in its own view', async () => {
  const { site, get, listed } = await largeWiki();
  site.write('spool/pages/Note.md', 'By hand.');
  assert.ok((await get('/Note')).href('Source'));
  fs.rmSync(site.path('spool/pages/Pond.md'));
  assert.equal((await get('/Pond')).href('Source'), undefined);
  assert.deepEqual(await listed(), ['Home', 'Note', 'Shed']);
});

test('without a log that goes on, the view looks at all files', async () => {
  const { site, listed } = await largeWiki();
  fs.truncateSync(site.path('spool/history/log.jsonl'), 10);
  site.write('spool/pages/Note.md', 'By hand.');
  assert.deepEqual(await listed(), ['Home', 'Note', 'Pond', 'Shed']);
});

test('search is not out of date after mail, a rename or a redaction', async () => {
  const { site, get } = await largeWiki();
  const found = async (q) => (await get(`/?action=search&q=${q}`)).all('h2');
  assert.deepEqual([await found('hoe'), await found('swordfish')], [['Shed'], []]);
  await site.writes(['Pond', 'The code is swordfish.']);
  await site.prints(['page', 'rename', 'Shed', 'Barn']);
  assert.deepEqual([await found('hoe'), await found('swordfish')], [['Barn'], ['Pond']]);
  await site.prints(['redact', '--yes'], { input: 'swordfish' });
  assert.deepEqual([await found('frog'), await found('swordfish')], [['Pond'], []]);
});

test('the pages are read from the start, before anyone asks', async () => {
  const site = await makeWebWiki();
  await site.writes(['Shed', 'A hoe.']);
  const router = new Router(site.folder);
  await router.startReading();
  await until(() => router.catalogue.entries.get('Shed').seen);
});
