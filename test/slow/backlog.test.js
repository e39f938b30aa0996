import assert from 'node:assert/strict';
import { test } from 'node:test';
import { alice, bob, signed, update } from '#support/mail.js';
import { jsonLines } from '#support/programs.js';
import { makeSite } from '#support/site.js';

test('a backlog on the workers is applied in arrival order, with its refusals and replays', async () => {
  const site = await makeSite();
  const numbers = Array.from({ length: 350 }, (_, number) => number);
  for (const number of numbers) {
    const text = number === 70 ? `70\n${'large\n'.repeat(100_000)}` : `${number}`;
    const mail = await signed(update(text), number % 100 === 99 ? bob : alice);
    for (let copy = 0; copy < (number % 50 === 0 ? 2 : 1); copy++) site.drop(mail);
  }
  const statuses = jsonLines(site.output(['run', '--json'])).map(({ status }) => status);
  const count = (wanted) => statuses.filter((status) => status === wanted).length;
  assert.deepEqual(['applied', 'duplicate', 'rejected'].map(count), [347, 7, 3]);
  assert.deepEqual(
    site.page()?.match(/^\d+/gm)?.map(Number),
    numbers.filter((number) => number % 100 !== 99),
  );
});
