// The size of the measures, what a process costs, and the rows that report it.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { temporaryFile } from '#support/files.js';
import { environment, moinspoolPath } from '#support/programs.js';

function setting(name, usual) {
  const value = Number(process.env[name] ?? usual);
  if (!(value > 0)) throw new Error(`${name} must be a number above 0.`);
  return value;
}

export const scale = setting('MOINSPOOL_BENCH_SCALE', 1);
/** The count of messages, pages, revisions, keys or bytes that a measure is about. */
export const sized = (usual) => Math.ceil(usual * scale);
/** How often a measure is repeated. */
export const rounds = (usual) => Math.min(usual, setting('MOINSPOOL_BENCH_ROUNDS', usual));

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
export const figure = (value) => Number(value.toPrecision(3)).toLocaleString('en');
export const perSecond = (count, time) => `${figure((count / time) * 1000)}/s`;

/** Prints a row. A cost has the milliseconds by the clock and of the processor, and the peak megabytes. */
export function report(title, cost, also = '') {
  const cells = ['time', 'processor', 'memory'].map((name) => (name in cost ? figure(cost[name]) : ''));
  console.log(`| ${[title, ...cells, also].join(' | ')} |`);
}

/** Takes the costs of `jobs` in turns, and gives the medians of each. A job gets the number of the round. */
export async function mediansOf(usualRounds, ...jobs) {
  const costs = jobs.map(() => Array(0));
  for (let round = 0; round < rounds(usualRounds); round++)
    for (const [index, job] of jobs.entries()) costs[index].push(await job(round));
  return costs.map((all) =>
    Object.fromEntries(Object.keys(all[0]).map((name) => [name, median(all.map((cost) => cost[name]))])),
  );
}

export async function timed(work) {
  const start = performance.now();
  await work();
  return { time: performance.now() - start };
}

/**
 * From the `stat` and `status` of a process in /proc. It counts the programs that the process has waited for.
 * The peak of getrusage would not do, since it includes the memory of the parent.
 */
function usageIn(text) {
  const ticks = text.slice(text.indexOf(') ')).split(' ').slice(12, 16).map(Number);
  const memory = (Number(/VmHWM:\s*(\d+)/.exec(text)?.[1]) * 1024) / 1e6;
  return { processor: 10 * ticks.reduce((sum, count) => sum + count), memory };
}

export const usageOf = ({ pid }) =>
  usageIn(['stat', 'status'].map((name) => fs.readFileSync(`/proc/${pid}/${name}`, 'utf8')).join(''));

/** What `work` costs a running process, for each of `count` things that it does. */
export async function during(child, work, count = 1) {
  const [before, { time }, { processor, memory }] = [usageOf(child), await timed(work), usageOf(child)];
  return { time: time / count, processor: (processor - before.processor) / count, memory };
}

const usageFile = temporaryFile('');
const savesUsage = temporaryFile(
  `const fs = require('fs');
  const read = (name) => fs.readFileSync('/proc/self/' + name, 'utf8');
  process.on('exit', () => fs.writeFileSync(${JSON.stringify(usageFile)}, read('stat') + read('status')));`,
  'usage.cjs',
);

/** The cost of a whole command, which must succeed. Meanwhile the servers in this process go on. */
export async function command(root, args, input = '') {
  const start = performance.now();
  const child = spawn(process.execPath, ['--require', savesUsage, moinspoolPath, '--site', root, ...args], {
    env: environment(),
  });
  child.stdin.end(input);
  child.stdout.resume();
  const [errors, [code]] = await Promise.all([child.stderr.toArray(), once(child, 'close')]);
  assert.equal(code, 0, errors.join(''));
  return { time: performance.now() - start, ...usageIn(fs.readFileSync(usageFile, 'utf8')) };
}

/** The same for a `run`, which must deal with all the mail and refuse none. */
export async function run(root) {
  const cost = await command(root, ['run']);
  for (const maildir of ['incoming', 'rejected'])
    assert.deepEqual(fs.readdirSync(`${root}/spool/${maildir}/new`), []);
  return cost;
}
