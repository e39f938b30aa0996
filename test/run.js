// Runs one group of tests. Node 20's test runner takes no glob patterns, so the files are listed here.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

const [group, ...filters] = process.argv.slice(2);
const groupOf = (file) => /^(interop|slow)\//.exec(file)?.[1] ?? 'quick';
const files = fs
  .readdirSync(import.meta.dirname, { recursive: true, encoding: 'utf8' })
  .filter((file) => file.endsWith('.test.js') && groupOf(file) === group)
  .filter((file) => filters.length === 0 || filters.some((filter) => file.includes(filter)))
  .map((file) => path.join(import.meta.dirname, file));
if (files.length === 0) throw new Error('No test file matches.');

if (group === 'quick') {
  const { makeTemplates } = await import('#support/site.js');
  process.env.MOINSPOOL_TEST_TEMPLATES = await makeTemplates();
}

const options = ['--test', '--test-reporter=spec', '--test-concurrency=2', '--test-timeout=900000'];
process.exit(spawnSync(process.execPath, [...options, ...files.sort()], { stdio: 'inherit' }).status ?? 1);
