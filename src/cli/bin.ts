#!/usr/bin/env node
// The installed command. The build makes it one CommonJS file with `deliver` inside: that runs once per
// mail, and loading it module by module would take longer than the delivery. The first page of the help is inside too.
import { createRequire } from 'node:module';
import { parseCall, requestIn, splitCommandLine } from './arguments.js';
import deliver from './commands/intake/deliver.js';
import { helpWidth } from './help/layout.js';
import { overview } from './help/help.js';
import { exitCodeAfter, printLines } from './output.js';
import type * as RunEntry from './run-entry.js';

const argv = process.argv.slice(2);
const line = splitCommandLine(argv);
const request = requestIn(line);

async function runDeliver(): Promise<void> {
  try {
    await deliver.run(parseCall(line, deliver));
  } catch (error) {
    // A mail system bounces on most codes. A slip in its recipe, or a bug of ours, must only delay the mail.
    process.exitCode = exitCodeAfter(error) === 65 ? 65 : 75;
  }
}

async function runOther(): Promise<void> {
  // The bundle requires ES modules. A Node that cannot do so goes the slow way, where it is told what is wrong.
  const code =
    line.name === 'run' && request === 'run' && process.features.require_module
      ? await (createRequire(import.meta.url)('./run.cjs') as typeof RunEntry).runWith(line)
      : await (await import('./main.js')).runCommand(argv);
  // A failed write to standard output may have set a code already.
  if (code) process.exitCode = code;
}

if (line.name === '' && request === 'help') printLines(overview(helpWidth()));
else void (line.name === 'deliver' && request === 'run' ? runDeliver() : runOther());
