// A build of moinspool, reached only as its package.json says: the command and the library's entry points.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { projectRoot, temporaryFolder } from '#support/files.js';

/** Builds a commit of this repository with the dependencies that it pinned, and gives the folder. */
export function buildCommit(commit) {
  const folder = temporaryFolder();
  const archive = execFileSync('git', ['archive', commit], { cwd: projectRoot, maxBuffer: 2 ** 30 });
  execFileSync('tar', ['-x'], { cwd: folder, input: archive });
  execFileSync('npm', ['run', 'build'], { cwd: folder, stdio: 'inherit' });
  return folder;
}

export async function loadRelease(root) {
  const manifestFile = path.resolve(root, 'package.json');
  const manifest = JSON.parse(fs.readFileSync(manifestFile, 'utf8'));
  const load = (name) => import(pathToFileURL(createRequire(manifestFile).resolve(name)).href);
  const home = temporaryFolder();

  /** The command sees nothing of the user's environment, so that no preference or key of theirs counts. */
  function start(args, options = {}) {
    const child = spawn(process.execPath, [path.resolve(root, manifest.bin.moinspool), ...args], {
      cwd: options.cwd ?? home,
      env: { PATH: process.env.PATH, HOME: home, ...options.env },
    });
    // A command may exit without reading its input.
    child.stdin.on('error', () => undefined).end(options.input);
    const output = { stdout: '', stderr: '' };
    child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
    child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
    const ended = once(child, 'close').then(([code]) => ({ code, ...output }));
    return {
      ended,
      stop: () => child.kill('SIGTERM') && ended,
      /** Waits until `stdout` or `stderr` matches. */
      async until(stream, pattern) {
        for (;;) {
          const match = pattern.exec(output[stream]);
          if (match) return match;
          const more = once(child[stream], 'data', { signal: AbortSignal.timeout(60_000) }).then(() => true);
          if (!(await Promise.race([more, ended.then(() => false)])))
            throw new Error(`moinspool ${args.join(' ')} ended before ${pattern}: ${output.stderr}`);
        }
      },
    };
  }

  return {
    root,
    manifest,
    load,
    library: await load('moinspool'),
    start,
    /** `options`: `cwd`, `env`, `input`. Gives `code`, `stdout` and `stderr`. */
    command: (args, options) => start(args, options).ended,
  };
}
