// Running git on one repository, untouched by whatever the caller's environment and home say about git.
import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { formatDuration } from '../config/quantities.js';
import type { Owner } from '../disk/owner.js';
import { codeOf, LocalFault, messageOf } from '../errors/failures.js';
import { environmentWithoutSecrets } from '../keys/passphrase.js';

const settings = [
  'core.hooksPath=/dev/null',
  // Without it, a power cut can leave a branch whose commits are lost.
  'core.fsync=all',
  // With it, fast-import takes the pages "a" and "A" for one.
  'core.ignoreCase=false',
  'gc.autoDetach=false',
  'pack.threads=1',
  'pack.windowMemory=64m',
].flatMap((setting) => ['-c', setting]);

/** How long git may take over one step, and how long to finish once we are told to stop. */
const patience = 60 * 60_000;
const grace = 2000;

function environment(): NodeJS.ProcessEnv {
  const inherited = Object.entries(environmentWithoutSecrets()).filter(
    ([name]) => !/^(?:GIT_|XDG_CONFIG_HOME$|HOME$)/.test(name),
  );
  return {
    ...Object.fromEntries(inherited),
    LC_ALL: 'C',
    GIT_CONFIG_NOSYSTEM: '1',
    GIT_DEFAULT_REF_FORMAT: 'files',
    GIT_LITERAL_PATHSPECS: '1',
    GIT_NO_REPLACE_OBJECTS: '1',
  };
}

export interface Running {
  child: ChildProcessWithoutNullStreams;
  /** Rejects unless git exits with 0. */
  ended: Promise<void>;
  kill: () => void;
}

export class Git {
  /** `user` is whom root runs git as. */
  constructor(
    readonly folder: string,
    readonly user: Owner | undefined,
    readonly signal?: AbortSignal,
  ) {}

  /** Naming the repository keeps git from searching for one, which is all that safe.directory guards against. */
  start(command: string, ...args: string[]): Running {
    this.signal?.throwIfAborted();
    const child = spawn('git', [`--git-dir=${this.folder}`, ...settings, command, ...args], {
      cwd: '/',
      env: environment(),
      uid: this.user?.uid,
      gid: this.user?.gid,
      // A group of its own, so that its helpers can be stopped with it, and Ctrl-C reaches only us.
      detached: true,
    });
    const kill = (signal: NodeJS.Signals): void => {
      try {
        if (child.pid !== undefined && child.exitCode === null && !child.signalCode)
          process.kill(-child.pid, signal);
      } catch (error) {
        if (codeOf(error) !== 'ESRCH') throw error;
      }
    };
    let [said, isLate] = ['', false];
    const timers = [
      setTimeout(() => {
        isLate = true;
        kill('SIGKILL');
      }, patience),
    ];
    const stop = (): void => {
      timers.push(setTimeout(kill, grace / 2, 'SIGTERM'), setTimeout(kill, grace, 'SIGKILL'));
    };
    this.signal?.addEventListener('abort', stop);
    const ended = new Promise<void>((resolve, reject) => {
      child.on('error', (error) => {
        reject(
          new LocalFault(
            `git did not start (${messageOf(error)}). Install it, or remove git_mirror from site.yaml.`,
          ),
        );
      });
      child.on('close', (code, signal) => {
        const how = signal ? `was ended by ${signal}` : `exited with ${code ?? 0}`;
        const ending = isLate ? `did not end within ${formatDuration(patience)}` : how;
        const words = said
          .replace(/.*dumping crash report.*/, '')
          .trim()
          .replace(/\s*\n\s*/g, ' / ');
        if (code === 0) resolve();
        else
          reject(new LocalFault(`git ${command} ${ending} in ${this.folder}${words ? `: ${words}` : ''}.`));
      });
    }).finally(() => {
      timers.forEach(clearTimeout);
      this.signal?.removeEventListener('abort', stop);
    });
    // The caller may be busy writing when git fails, and asks later.
    ended.catch(() => undefined);
    child.stderr.setEncoding('utf8').on('data', (text: string) => (said = (said + text).slice(-1000)));
    child.stdin.on('error', () => undefined);
    return { child, ended, kill: () => kill('SIGKILL') };
  }

  /** What git prints, as the pieces that end in a NUL, and any rest. Leaving the loop early ends git. */
  async *records(command: string, ...args: string[]): AsyncGenerator<string> {
    const { child, ended, kill } = this.start(command, ...args);
    child.stdin.end();
    let rest = '';
    try {
      for await (const text of child.stdout.setEncoding('utf8')) {
        const pieces = (rest + String(text)).split('\0');
        rest = pieces.pop() ?? '';
        yield* pieces;
      }
      await ended;
    } finally {
      kill();
      await ended.catch(() => undefined);
    }
    if (rest.trim() !== '') yield rest;
  }

  async run(command: string, ...args: string[]): Promise<string[]> {
    const all: string[] = [];
    for await (const record of this.records(command, ...args)) all.push(record);
    return all;
  }
}
