import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fetchRequest, signed, stored, update } from '#support/mail.js';
import { makeSite } from '#support/site.js';

const format = 'spool/state/format';

for (const [earlier, request] of [
  [1, stored('x')],
  [2, fetchRequest(['STAT'])],
  [3, update('x')],
])
  test(`format ${earlier} is raised by the first batch, and by nothing before`, async () => {
    const site = await makeSite();
    site.write(format, `${earlier}\n`);
    for (const command of ['init', 'run', 'audit']) await site.prints([command]);
    assert.equal(site.read(format), `${earlier}\n`);
    await site.send(signed(request));
    assert.equal(site.read(format), '8\n');
  });
