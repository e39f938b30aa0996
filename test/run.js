// Runs one group of tests. Node 20's test runner takes no glob patterns, so the files are listed here.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { temporaryFile } from '#support/files.js';

const [group, ...filters] = process.argv.slice(2);
const groupOf = (file) => /^(interop|slow)\//.exec(file)?.[1] ?? 'quick';
const files = fs
  .readdirSync(import.meta.dirname, { recursive: true, encoding: 'utf8' })
  .filter((file) => file.endsWith('.test.js') && groupOf(file) === group)
  .filter((file) => filters.length === 0 || filters.some((filter) => file.includes(filter)))
  .map((file) => path.join(import.meta.dirname, file))
  .sort();
if (files.length === 0) throw new Error('No test file matches.');

/** On two cores, a third process fills the time that the others spend waiting for the disk or a server. */
const processes = group === 'quick' ? 3 : 2;

/** A process for each file would spend more time on starting than on its tests, so the files are dealt out. */
async function shareProcesses() {
  const { makeTemplates } = await import('#support/site.js');
  process.env.MOINSPOOL_TEST_TEMPLATES = await makeTemplates();
  // The product reads it once, on loading, which may be before the test that sets it.
  delete process.env.MAILRC;
  const together = JSON.stringify(import.meta.resolve('#support/together.js'));
  return Array.from({ length: processes }, (_, number) => {
    const share = JSON.stringify(files.filter((_, index) => index % processes === number));
    return temporaryFile(
      `import { runTogether } from ${together};\nawait runTogether(${share});\n`,
      'share.mjs',
    );
  });
}

const entries = group === 'quick' && files.length > processes ? await shareProcesses() : files;
const options = [
  '--test',
  '--test-reporter=spec',
  `--test-concurrency=${processes}`,
  '--test-timeout=900000',
];
process.exit(spawnSync(process.execPath, [...options, ...entries], { stdio: 'inherit' }).status ?? 1);
