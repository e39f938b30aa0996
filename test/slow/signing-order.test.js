import assert from 'node:assert/strict';
import { test } from 'node:test';
import { alice, multipart, part, signed, update } from '#support/mail.js';
import { makeSite } from '#support/site.js';

const photo = part(`${'A'.repeat(76)}\n`.repeat(150_000), {
  'Content-Type': 'image/jpeg; name=a.jpg',
  'Content-Transfer-Encoding': 'base64',
});

for (const [what, count, contentOf] of [
  ['more messages than a batch holds', 1100, update],
  [
    'more bytes than memory keeps',
    5,
    (text) => multipart('mixed', [part(text), photo], { 'Update-Page': 'Notes' }),
  ],
])
  test(`the order of signing holds for ${String(what)}`, async () => {
    // With receipts, a batch holds 1,000.
    const [site, now] = [await makeSite({ settings: "receipts: true\nsendmail: 'true'" }), Date.now()];
    const entries = Array.from({ length: count }, (_, index) => `entry ${index}`);
    for (const [age, entry] of entries.toReversed().entries())
      site.drop(await signed(contentOf(entry), alice, { date: new Date(now - age * 2000) }));
    await site.prints(['run']);
    assert.deepEqual(site.page().match(/entry \d+/g), entries);
  });
