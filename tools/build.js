// Installs and compiles whatever is missing or out of date. Needs nothing but Node and npm.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';

const root = path.dirname(import.meta.dirname);
const modified = (file) => fs.statSync(path.join(root, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;

function run(command, args) {
  // Standard output belongs to the command that follows the build.
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2] });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

const installed =
  modified('node_modules/typescript') > 0 &&
  modified('node_modules/.package-lock.json') >= modified('package-lock.json');
const mayInstall = !process.argv.includes('--no-install') || modified('node_modules/typescript') === 0;
if (!installed && mayInstall) {
  // The explicit flags override what an enclosing `npm install --global` or `npm pack --dry-run` passes down.
  const flags = [
    '--include=dev',
    '--ignore-scripts',
    '--global=false',
    '--dry-run=false',
    '--no-audit',
    '--no-fund',
  ];
  run('npm', ['ci', '--prefix', root, ...flags]);
}

const sources = fs.readdirSync(path.join(root, 'src'), { recursive: true, encoding: 'utf8' });
const inputs = [
  'tsconfig.json',
  'tools/bundle.js',
  'tools/save-code-cache.js',
  'package-lock.json',
  ...sources.map((file) => path.join('src', file)),
];
const program = 'dist/cli/moinspool.cjs';
if (Math.max(...inputs.map(modified)) >= modified(program)) {
  fs.rmSync(path.join(root, 'dist'), { recursive: true, force: true });
  run(process.execPath, [createRequire(import.meta.url).resolve('typescript/bin/tsc'), '--noEmitOnError']);
  fs.copyFileSync(path.join(root, 'src/web/style.css'), path.join(root, 'dist/web/style.css'));
  await (await import('./bundle.js')).bundle(path.join(root, 'dist'));
  fs.chmodSync(path.join(root, program), 0o755);
}
