// Records the results of this version of the reader. A record on the branch main is released, and may only gain samples.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { currentResults, recordFile, recordName } from './results.js';

const git = (...args) => execFileSync('git', args, { cwd: import.meta.dirname, encoding: 'utf8' });
const isReleased = git('ls-tree', 'main', recordName) !== '';
const released = isReleased ? JSON.parse(git('show', `main:./${recordName}`)) : {};
const results = currentResults();
const changed = Object.keys(released).filter((name) => !isDeepStrictEqual(released[name], results[name]));
if (changed.length > 0) {
  console.error(`${recordName} is released, and these results differ from it: ${changed.join('; ')}.`);
  console.error('Raise readerVersion in src/reader/options.ts, record again, and remove the old record.');
  process.exit(1);
}
fs.writeFileSync(recordFile, `${JSON.stringify(results, null, 2)}\n`);
