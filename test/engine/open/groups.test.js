import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { openSome } from '#dist/engine/open/spool-file.js';

suite('a group of files', () => {
  const heavy = { kind: 'enrolment', keys: new Uint8Array(2 ** 21) };
  const light = { kind: 'skipped' };
  const fault = (holdsOthers) => ({ kind: 'fault', holdsOthers });

  for (const [title, results, count] of [
    ['ends once it holds 4 MiB', [light, heavy, heavy, light], 3],
    ['ends at a fault that holds up other mail', [fault(false), fault(true), light], 2],
  ]) {
    test(title, async () =>
      assert.deepEqual(await openSome(results, (result) => Promise.resolve(result)), results.slice(0, count)),
    );
  }
});
