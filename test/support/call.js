// Commands without the start of a process, which takes far longer than most of them.
import assert from 'node:assert/strict';
import { Console } from 'node:console';
import { Readable, Writable } from 'node:stream';
import { runCommand } from '#dist/cli/main.js';
import { environment, moinspool } from './programs.js';

const stopSignals = ['SIGTERM', 'SIGINT'];
let calling = false;

function collectInto(chunks) {
  return new Writable({
    write(chunk, _, done) {
      chunks.push(Buffer.from(chunk));
      done();
    },
  });
}

/** In place, since `os.homedir` and child processes would not see a new object. */
function setEnvironment(variables) {
  for (const name of Object.keys(process.env)) Reflect.deleteProperty(process.env, name);
  for (const [name, value] of Object.entries(variables)) if (value !== undefined) process.env[name] = value;
}

/** Runs `action` with other standard streams, variables and folder, and takes away its signal handlers. */
async function lendProcess(streams, variables, folder, action) {
  const own = {
    streams: Object.keys(streams).map((name) => [name, Object.getOwnPropertyDescriptor(process, name)]),
    variables: { ...process.env },
    console,
    folder: process.cwd(),
    handlers: stopSignals.flatMap((signal) => process.listeners(signal)),
  };
  assert.ok(!calling, 'Two calls overlap. Await the first, or run the executable for one of them.');
  calling = true;
  try {
    for (const [name, value] of Object.entries(streams))
      Object.defineProperty(process, name, { value, configurable: true });
    // The completion script is printed through the console, which holds on to its first streams.
    globalThis.console = new Console(streams.stdout, streams.stderr);
    setEnvironment(variables);
    process.chdir(folder);
    return await action();
  } finally {
    calling = false;
    Object.defineProperties(process, Object.fromEntries(own.streams));
    globalThis.console = own.console;
    setEnvironment(own.variables);
    process.chdir(own.folder);
    for (const signal of stopSignals)
      for (const handler of process.listeners(signal))
        if (!own.handlers.includes(handler)) process.off(signal, handler);
  }
}

/**
 * Runs a command in this process, and gives what `moinspool` of programs.js gives for the executable. The
 * test's own servers can answer meanwhile. `options`: `input`, `env`, `cwd`.
 *
 * It is not for what needs a process: `watch` and `serve`, signals, limits, the streams that `hold` and an
 * editor inherit, and variables that are read on loading, as NODE_OPTIONS and MAILRC are.
 */
export async function call(args, options = {}) {
  const { input = '', env = {}, cwd = process.cwd() } = options;
  // It reads descriptor 0 itself, and is built to start quickly.
  if (args[args[0] === '--site' ? 2 : 0] === 'deliver') return moinspool(args, options);
  const [printed, warned] = [[], []];
  const streams = {
    stdin: Readable.from([Buffer.from(input)], { objectMode: false }),
    stdout: collectInto(printed),
    stderr: collectInto(warned),
  };
  const status = await lendProcess(streams, environment(env), cwd, () => runCommand(args));
  const bytes = Buffer.concat(printed);
  return { status, bytes, stdout: bytes.toString(), stderr: Buffer.concat(warned).toString() };
}
