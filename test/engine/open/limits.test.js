// Each limit at its edge. test/slow/limits.test.js goes far past them, in a process with little memory.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { limits, verdictOf } from '#support/limits.js';
import { ago, minute } from '#support/mail.js';
import { makeSite } from '#support/site.js';

/** Mail at the defaults of these is large enough to need worker threads. */
const lowered = { message_size: 10_000, header_bytes: 2000, parts: 20 };

for (const { name, limit, make, accepted = 'applied' } of limits) {
  const edge = lowered[name] ?? limit;
  test(`with ${name} at ${edge}, that much passes and one more is too large`, async () => {
    const site = await makeSite(name in lowered ? { settings: `limits: {${name}: ${edge}}` } : {});
    for (const size of [edge, edge + 1]) site.drop(await make(size, site), { arrival: ago(minute) });
    assert.deepEqual((await site.run()).map(verdictOf), [accepted, name]);
  });
}
