import assert from 'node:assert/strict';
import { test } from 'node:test';
import { inline } from '#support/mail.js';
import { makeSite } from '#support/site.js';

test('rejected list shows the sender and subject as unverified text', async () => {
  const site = await makeSite();
  await site.send(
    inline('x\n', { From: 'Eve <eve@example.org>', Subject: '=?utf-8?q?T=C3=B6pfe=0Aapplied=1B[2J?=' }),
  );
  await site.send('\x00junk\n');
  const [first, second, end] = (await site.prints(['rejected', 'list'])).split('\n');
  assert.ok(
    first.endsWith('(unverified: from "Eve <eve@example.org>", subject "Töpfe\\napplied\\u001b[2J")'),
    first,
  );
  assert.deepEqual([/unverified/.test(second), end], [false, '']);
  const [{ unverified }] = JSON.parse(await site.prints(['rejected', 'list', '--json']));
  assert.deepEqual(unverified, { from: 'Eve <eve@example.org>', subject: 'Töpfe\napplied\x1b[2J' });
});
