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

const reportsMemory = temporaryFile(
  "process.on('exit', () => console.error(JSON.stringify(process.resourceUsage())));",
  'memory.cjs',
);

/** Gives the milliseconds by the clock and of the processor, and the peak megabytes, of one Node process. */
export function measured(args, options = {}) {
  const { time, stderr } = timed(['--require', reportsMemory, ...args], options);
  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(stderr.trim().split('\n').at(-1));
  return { time, processor: (userCPUTime + systemCPUTime) / 1000, memory: (maxRSS * 1024) / 1e6 };
}

/** The same for one whole `run`, which must deal with all the mail and refuse none. */
export function run(root) {
  const result = measured([moinspoolPath, '--site', root, 'run']);
  for (const maildir of ['incoming', 'rejected'])
    assert.deepEqual(fs.readdirSync(`${root}/spool/${maildir}/new`), []);
  return result;
}

/** The milliseconds that a running process has used so far. */
export function processorTimeOf({ pid }) {
  const [user, system] = fs.readFileSync(`/proc/${pid}/stat`, 'utf8').split(' ').slice(13, 15);
  return (Number(user) + Number(system)) * 10;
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
