// Running git on one repository, untouched by whatever the caller's environment and home say about git.
import type { Owner } from '../disk/owner.js';
import { describeFailure, type Running as RunningProgram, startProgram } from '../disk/program.js';
import { LocalFault } from '../errors/failures.js';

const settings = [
  'core.hooksPath=/dev/null',
  // Without it, a power cut can leave a branch whose commits are lost.
  'core.fsync=all',
  // With it, fast-import takes the pages "a" and "A" for one.
  'core.ignoreCase=false',
  // Loose objects would each be compressed and synced again.
  'fastimport.unpackLimit=0',
  'gc.autoDetach=false',
  'pack.threads=1',
  'pack.windowMemory=64m',
].flatMap((setting) => ['-c', setting]);

/** How long git may take over one step, and how long to finish once we are told to stop. */
const patience = 60 * 60_000;
const grace = 2000;

function environment(): NodeJS.ProcessEnv {
  const dropped = Object.keys(process.env).filter((name) => /^(?:GIT_|XDG_CONFIG_HOME$|HOME$)/.test(name));
  return {
    ...Object.fromEntries(dropped.map((name) => [name, undefined])),
    LC_ALL: 'C',
    GIT_CONFIG_NOSYSTEM: '1',
    GIT_DEFAULT_REF_FORMAT: 'files',
    GIT_LITERAL_PATHSPECS: '1',
    GIT_NO_REPLACE_OBJECTS: '1',
  };
}

export interface Running extends Omit<RunningProgram, 'ended'> {
  /** Rejects unless git exits with 0. */
  ended: Promise<void>;
}

/** What differs for a repository that is not the mirror. */
interface Use {
  options?: string[];
  env?: NodeJS.ProcessEnv;
  /** The remedy for whoever cannot install git. */
  otherwise: string;
}

export class Git {
  /** `user` is whom root runs git as. */
  constructor(
    readonly folder: string,
    readonly user: Owner | undefined,
    readonly signal?: AbortSignal,
    private readonly use: Use = { otherwise: 'remove git_mirror from site.yaml' },
  ) {}

  /** Naming the repository keeps git from searching for one, which is all that safe.directory guards against. */
  start(command: string, ...args: string[]): Running {
    this.signal?.throwIfAborted();
    const options = {
      cwd: '/',
      env: { ...environment(), ...this.use.env },
      user: this.user,
      timeout: patience,
      detached: true,
    };
    const git = startProgram(
      ['git', `--git-dir=${this.folder}`, ...settings, ...(this.use.options ?? []), command, ...args],
      options,
    );
    const timers: NodeJS.Timeout[] = [];
    const stop = (): void => {
      timers.push(setTimeout(git.kill, grace / 2, 'SIGTERM'), setTimeout(git.kill, grace, 'SIGKILL'));
    };
    this.signal?.addEventListener('abort', stop);
    const ended = git.ended.then(({ hasStarted, ending, said }) => {
      timers.forEach(clearTimeout);
      this.signal?.removeEventListener('abort', stop);
      if (!ending) return;
      if (!hasStarted) throw new LocalFault(`git ${ending}. Install it, or ${this.use.otherwise}.`);
      const words = said.replace(/.*dumping crash report.*/, '');
      throw new LocalFault(describeFailure(`git ${command}`, `${ending} in ${this.folder}`, words));
    });
    // The caller may be busy writing when git fails, and asks later.
    ended.catch(() => undefined);
    return { ...git, ended };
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
