import assert from 'node:assert/strict';
import { test } from 'node:test';
import { withoutAdditions } from './recording.js';

const recorded = { code: 0, outcomes: [{ status: 'applied', pages: ['Notes'] }] };

test('a recording permits new fields at any depth', () => {
  const seen = { code: 0, extra: 1, outcomes: [{ status: 'applied', pages: ['Notes'], revision: 2 }] };
  assert.deepEqual(withoutAdditions(seen, recorded), recorded);
});

for (const [change, seen] of Object.entries({
  'a field that is gone': { code: 0, outcomes: [{ status: 'applied' }] },
  'another value': { ...recorded, code: 65 },
  'another type': { code: 0, outcomes: [{ status: 'applied', pages: 'Notes' }] },
  'a longer list': { code: 0, outcomes: [...recorded.outcomes, ...recorded.outcomes] },
  'a shorter list': { code: 0, outcomes: [] },
})) {
  test(`a recording does not permit ${change}`, () => {
    assert.notDeepEqual(withoutAdditions(seen, recorded), recorded);
  });
}
