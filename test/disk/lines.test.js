import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { linesBackward, linesForward } from '#dist/disk/lines.js';
import { temporaryFolder } from '#support/files.js';

test('lines of any length come whole in both directions, up to the given end', () => {
  const file = `${temporaryFolder()}/lines`;
  const lengths = fc.array(fc.constantFrom(0, 1, 700, 4095, 4096, 70_000), { maxLength: 12 });
  const property = fc.property(lengths, fc.nat(3), (sizes, cutOff) => {
    const text = sizes.map((size, index) => `${'ab'[index % 2].repeat(size)}\n`).join('');
    fs.writeFileSync(file, text);
    const end = Math.max(0, text.length - cutOff);
    const lines = text.slice(0, end).match(/.*\n|.+/g) ?? [];
    const hasA = (some) => some.includes('a');
    assert.deepEqual(Array.from(linesForward(file, 0, end), String), [...lines]);
    assert.deepEqual([...linesBackward(file, end)], lines.toReversed());
    assert.deepEqual([...linesBackward(file, end, hasA)], lines.filter(hasA).reverse());
  });
  fc.assert(property, { seed: 20260306, numRuns: 100 });
});
