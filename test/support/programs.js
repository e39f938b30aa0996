import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import net from 'node:net';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { projectRoot } from './files.js';

export const moinspoolPath = path.join(projectRoot, 'dist/cli/moinspool.cjs');

/** What a command under test finds in its environment. */
export function environment(extra) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(?:MOINSPOOL_|NODE_TEST_)/.test(name));
  return { ...Object.fromEntries(inherited), ...extra };
}

/** Runs a program to its end. A missing program throws, so that a test fails instead of being skipped. */
export function execute(program, args, options = {}) {
  const result = spawnSync(program, args, {
    maxBuffer: 2 ** 28,
    timeout: 300_000,
    ...options,
    env: environment(options.env),
  });
  if (result.error && !result.error.message.includes('EPIPE')) throw result.error;
  return {
    status: result.status,
    bytes: result.stdout,
    stdout: result.stdout.toString(),
    stderr: result.stderr.toString(),
  };
}

/** The same for a program that must succeed. */
export function succeed(program, args, options = {}) {
  const result = execute(program, args, options);
  assert.equal(result.status, 0, `${program} ${args.join(' ')}\n${result.stdout}${result.stderr}`);
  return result;
}

/** Runs the real executable. `call` is quicker. */
export function moinspool(args, options = {}) {
  return execute(process.execPath, [moinspoolPath, ...args], options);
}

/** Starts a program that is killed, at the latest, when the test `t` ends. */
export function launch(t, program, args, options = {}) {
  const child = spawn(program, args, { ...options, env: environment(options.env) });
  const running = { child, stdout: '', stderr: '', closed: once(child, 'close') };
  child.stdout.setEncoding('utf8').on('data', (text) => (running.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (running.stderr += text));
  t.after(() => child.kill('SIGKILL'));
  return running;
}

export function launchMoinspool(t, args, options = {}) {
  return launch(t, process.execPath, [moinspoolPath, ...args], options);
}

export async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

export function jsonLines(text) {
  return text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}

/** Waits until `condition` gives something truthy, and returns that. */
export async function until(condition, timeout = 60_000) {
  for (const end = Date.now() + timeout; ;) {
    const value = await condition();
    if (value) return value;
    assert.ok(Date.now() < end, `This never came true: ${condition}`);
    await setTimeout(10);
  }
}
