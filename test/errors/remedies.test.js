import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { asLocalFault } from '#dist/errors/failures.js';
import { temporaryFolder } from '#support/files.js';

test('the remedy for a missing file fits the reason why it is missing', () => {
  const root = temporaryFolder();
  fs.mkdirSync(`${root}/spool`);
  fs.symlinkSync(`${root}/unmounted`, `${root}/spool/pages`);
  for (const [file, remedy] of [
    ['passphrase', /'\. Check the path\.$/],
    ['spool/responses/new', /"moinspool init" makes it again/],
    ['spool/pages/Notes.txt', /pages leads to \S+unmounted, which is missing\. Mount/],
  ]) {
    assert.throws(
      () => fs.readFileSync(`${root}/${file}`),
      (error) => remedy.test(asLocalFault(error).message),
    );
  }
});
