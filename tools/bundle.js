// Joins what tsc made into one CommonJS file for each thing that starts often. Node needs about a millisecond for
// every module that it loads, and a run with one mail has 170. Code that is imported late still runs only then.
import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';

/** By the file that is made, its entry. Both lie in dist/. The command comes last: its time shows that all is built. */
const bundles = {
  'engine/open/worker.cjs': 'engine/open/worker.js',
  'cli/run.cjs': 'cli/run-entry.js',
  'cli/moinspool.cjs': 'cli/bin.js',
};

const banner = `'use strict';
const builtIn = require;
const moduleUrl = (file) => require('node:url').pathToFileURL(require('node:path').join(__dirname, file)).href;`;

/** Lets each module go on finding its neighbours and libraries from where it lies in dist/. */
function ownUrls(outfile) {
  return {
    name: 'own-urls',
    setup({ onLoad }) {
      onLoad({ filter: /\.js$/ }, ({ path: file }) => {
        const relative = JSON.stringify(path.relative(path.dirname(outfile), file));
        const contents = fs
          .readFileSync(file, 'utf8')
          .replaceAll('import.meta.url', `moduleUrl(${relative})`);
        // For a default import, esbuild would copy all of a built-in module in each file that imports it.
        return {
          contents: contents.replace(/^import (\w+) from ('node:\w+');/gm, 'const $1 = builtIn($2);'),
        };
      });
    },
  };
}

/** Loading yargs takes four times as long as starting Node, so the first page of the help is laid out here. */
function firstHelpPage(dist) {
  const script = "import('./cli/main.js').then(({ runCommand }) => runCommand(['--help']))";
  const env = { ...process.env, COLUMNS: '80' };
  return execFileSync(process.execPath, ['-e', script], { cwd: dist, env, encoding: 'utf8' });
}

/** The bundle also runs without a cache, so a failure here does not stop the build. */
function saveCodeCache(file) {
  const script = path.join(import.meta.dirname, 'save-code-cache.js');
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !name.startsWith('MOINSPOOL_')),
  );
  spawnSync(process.execPath, [script, file], { env, stdio: ['ignore', 2, 2] });
}

export async function bundle(dist) {
  const define = { firstHelpPage: JSON.stringify(firstHelpPage(dist)) };
  for (const [name, entry] of Object.entries(bundles)) {
    const outfile = path.join(dist, name);
    const isCached = name === 'cli/run.cjs';
    await build({
      absWorkingDir: dist,
      entryPoints: [entry],
      outfile,
      bundle: true,
      platform: 'node',
      format: 'cjs',
      packages: 'external',
      external: ['./main.js'],
      // Code from a cache cannot use import().
      supported: { 'dynamic-import': !isCached },
      banner: { js: banner },
      define,
      plugins: [ownUrls(outfile)],
      logLevel: 'error',
    });
    if (isCached) saveCodeCache(outfile);
  }
}
