// Timing whole processes, and the rows that report it.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { temporaryFile } from '#support/files.js';
import { moinspoolPath, succeed } from '#support/programs.js';

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
export const figure = (value) => Number(value.toPrecision(3)).toLocaleString('en');
export function timed(args, options = {}) {
  const start = performance.now();
  const { stdout, stderr } = succeed(process.execPath, args, { timeout: 0, ...options });
  return { time: performance.now() - start, stdout, stderr };
}

export const reportsMemory = temporaryFile(
  "process.on('exit', () => console.error(process.resourceUsage().maxRSS));",
  'memory.cjs',
);

/** One whole `run`, which must deal with all the mail and refuse none. Gives milliseconds and peak megabytes. */
export function run(root) {
  const { time, stderr } = timed(['--require', reportsMemory, moinspoolPath, '--site', root, 'run']);
  for (const maildir of ['incoming', 'rejected'])
    assert.deepEqual(fs.readdirSync(`${root}/spool/${maildir}/new`), []);
  return { time, memory: (Number(stderr.trim().split('\n').at(-1)) * 1024) / 1e6 };
}

export const ratioRow = (title, time, base, most) => [
  title,
  `${figure(time / base)}×: ${figure(time)} ms against ${figure(base)} ms`,
  `${most}×`,
  time / base <= most,
];
export const memoryRow = (title, memory, most) => [
  `${title}, resident`,
  `${figure(memory)} MB`,
  `${most} MB`,
  memory < most,
];
