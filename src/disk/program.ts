// Running other programs. No shell interprets their arguments.
import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { messageOf, unless } from '../errors/failures.js';
import type { Owner } from './owner.js';

export interface ProgramOptions {
  cwd?: string;
  /** Added to our own variables, less the secrets. One that is undefined is taken out. */
  env?: NodeJS.ProcessEnv;
  /** After so many milliseconds it is killed. */
  timeout?: number;
  /** Kills it. */
  signal?: AbortSignal;
  /** Open files, which it gets as descriptors 3 and on. */
  files?: readonly number[];
  /** Whom root runs it as. */
  user?: Owner;
  /** Gives it a process group of its own, so that its helpers are killed with it, and Ctrl-C reaches only us. */
  detached?: boolean;
}

export interface Ended {
  /** Undefined if the program did not start or was killed. */
  code?: number;
  hasStarted: boolean;
  /** Words to follow its name, such as "exited with 1". Undefined if it exited with 0. */
  ending?: string;
  /** The end of what it wrote to standard error. */
  said: string;
}

export interface Running {
  child: ChildProcessWithoutNullStreams;
  /** It never rejects. */
  ended: Promise<Ended>;
  kill: (signal?: NodeJS.Signals) => void;
}

const keptCharacters = 2000;

/** The environment for a program that we start, which has no business with our secrets. */
export function environmentWithoutSecrets(): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^MOINSPOOL_.*PASS/.test(name)));
}

function notStarted(error: unknown): Ended {
  return { hasStarted: false, ending: `did not start (${messageOf(error)})`, said: '' };
}

/** For a caller that talks to the program. Some failures to start, such as a file in place of a folder, are thrown. */
export function startProgram(
  [program = '', ...args]: readonly string[],
  { cwd, env, timeout, signal: stop, files = [], user, detached }: ProgramOptions = {},
): Running {
  const child = spawn(program, args, {
    cwd,
    env: { ...environmentWithoutSecrets(), ...env },
    stdio: ['pipe', 'pipe', 'pipe', ...files],
    uid: user?.uid,
    gid: user?.gid,
    detached,
  }) as ChildProcessWithoutNullStreams;
  const kill = (signal: NodeJS.Signals = 'SIGKILL'): void => {
    const { pid } = child;
    if (pid === undefined || child.exitCode !== null || child.signalCode) return;
    unless(['ESRCH'], () => (detached ? process.kill(-pid, signal) : child.kill(signal)));
  };
  let said = '';
  let lateness: string | undefined;
  const expire = (): void => {
    lateness = `did not end within ${Number(timeout) / 1000}s, and was killed`;
    kill();
  };
  const timer = timeout === undefined ? undefined : setTimeout(expire, timeout);
  const onStop = (): void => kill();
  stop?.addEventListener('abort', onStop);
  const ended = new Promise<Ended>((resolve) => {
    child.on('error', (error) => resolve(notStarted(error)));
    child.on('close', (code, signal) => {
      const ending = signal ? (lateness ?? `was ended by ${signal}`) : `exited with ${code ?? 0}`;
      resolve({ code: code ?? undefined, hasStarted: true, ending: code === 0 ? undefined : ending, said });
    });
  }).finally(() => {
    clearTimeout(timer);
    stop?.removeEventListener('abort', onStop);
  });
  child.stderr
    .setEncoding('utf8')
    .on('data', (text: string) => (said = (said + text).slice(-keptCharacters)));
  // A program need not read its input; its exit code decides.
  child.stdin.on('error', () => undefined);
  return { child, ended, kill };
}

/** Gives a program its input, and collects its standard output. It never rejects. */
export async function pipeThrough(
  command: readonly string[],
  input?: Uint8Array,
  options?: ProgramOptions,
): Promise<Ended & { output: Buffer }> {
  try {
    const { child, ended } = startProgram(command, options);
    const chunks: Buffer[] = [];
    child.stdout.on('data', (chunk: Buffer) => chunks.push(chunk));
    child.stdin.end(input);
    return { ...(await ended), output: Buffer.concat(chunks) };
  } catch (error) {
    return { ...notStarted(error), output: Buffer.alloc(0) };
  }
}

/** One sentence on how a program failed, with its last words. */
export function describeFailure(name: string, ending: string, said: string): string {
  const words = said.trim().replace(/\s*\n\s*/g, ' / ');
  return `${name} ${ending}${words && `: ${words}`}.`;
}

/**
 * For a program from the configuration, which may print without end: `said` is the end of both its streams.
 * `failure` is undefined if it exited with 0. It never rejects.
 */
export async function runProgram(
  command: readonly string[],
  input: Uint8Array | string,
  options: ProgramOptions,
): Promise<Ended & { failure?: string }> {
  let said = '';
  let end: Ended;
  try {
    const { child, ended } = startProgram(command, options);
    for (const stream of [child.stdout, child.stderr])
      stream.setEncoding('utf8').on('data', (text: string) => (said = (said + text).slice(-1000)));
    // Something that it left running may hold its output open for ever.
    child.on('exit', () => setTimeout(() => child.stdio.forEach((stream) => stream?.destroy()), 200).unref());
    child.stdin.end(input);
    end = await ended;
  } catch (error) {
    end = notStarted(error);
  }
  return { ...end, said, failure: end.ending && describeFailure(command[0] ?? '', end.ending, said) };
}
