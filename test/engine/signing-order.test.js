import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ago, minute } from '#support/mail.js';
import { makeLivelySite } from '#support/page-life.js';

async function afterWaiting(steps) {
  const site = await makeLivelySite();
  for (const [step, age] of steps) site.drop(await site.mailFor(step, {}, { date: ago(age * minute) }));
  assert.deepEqual(new Set((await site.run()).map(({ status }) => status)), new Set(['applied']));
  return site.page().split(/\n+/).slice(0, -1);
}

test("each author's waiting mail is applied in the order of signing", async () => {
  const steps = [
    ['third', 1],
    ['bob: later', 8],
    ['first', 3],
    ['bob: earlier', 9],
    ['second', 2],
  ];
  assert.deepEqual(await afterWaiting(steps), ['first', 'second', 'third', 'earlier', 'later']);
});

test('an undo and a replace wait for the mail that was signed before them', async () => {
  const steps = [
    ['undo', 1],
    ['mistake', 2],
    ['kept', 3],
    ['replace: start', 4],
  ];
  assert.deepEqual(await afterWaiting(steps), ['start', 'kept']);
});

test("a copy of old mail moves none of its author's behind that of others", async () => {
  const site = await makeLivelySite();
  const old = await site.mailFor('one', {}, { date: ago(minute) });
  await site.applies(old);
  for (const mail of [await site.mailFor('rename Plans'), await site.mailFor('bob: Plans: two'), old])
    site.drop(mail);
  await site.run();
  assert.deepEqual([site.page(), site.page('Plans')], [undefined, 'one\n\ntwo\n']);
});
