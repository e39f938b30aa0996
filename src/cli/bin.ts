#!/usr/bin/env node
// The installed command. `deliver` starts once per mail and `run` perhaps once a minute, and loading yargs takes
// longer than their work. So a faultless call of either goes straight to its bundle, and all else to main.ts.
import { fileURLToPath } from 'node:url';
import { parseArgs, type ParseArgsConfig } from 'node:util';
import { orUndefined } from '../errors/failures.js';
import { loadBundle } from './code-cache.js';
import { type Call, callOf, type Command, globalOptions, type OptionSpecs } from './command.js';
import { deliverCommand as deliver } from './commands/intake/deliver.js';
import { exitCodeOfDelivery, helpWidth, printData } from './output.js';
import type * as RunEntry from './run-entry.js';

/** What yargs prints for `--help` at 80 columns. tools/bundle.js puts it in. */
declare const firstHelpPage: string;

const args = process.argv.slice(2);

function faultlessCall(name: string, command: Command): Call | undefined {
  const specs: OptionSpecs = { ...globalOptions, ...command.options };
  const options: ParseArgsConfig['options'] = {};
  for (const [option, { value, short }] of Object.entries(specs))
    options[option] = { type: value ? 'string' : 'boolean', ...(short && { short }) };
  const parsed = orUndefined(() => parseArgs({ args, options, allowPositionals: true }));
  return parsed?.positionals.join(' ') === name ? callOf(command, parsed.values, []) : undefined;
}

async function start(): Promise<unknown> {
  if (args.join(' ') === '--help' && helpWidth() === 80) {
    printData(firstHelpPage);
    return 0;
  }
  const delivery = args.includes('deliver') && faultlessCall('deliver', deliver);
  if (delivery) return Promise.resolve(deliver.run(delivery)).catch(exitCodeOfDelivery);
  // The bundle requires ES modules. A Node that cannot do so goes the slow way, where it is told what is wrong.
  if (args.includes('run') && process.features.require_module) {
    const { run, runWith } = loadBundle(
      fileURLToPath(new URL('./run.cjs', import.meta.url)),
    ) as typeof RunEntry;
    const call = faultlessCall('run', run);
    if (call) return runWith(call);
  }
  return (await import('./main.js')).runCommand(args);
}

void start().then((code) => {
  // A failed write to standard output may have set a code already.
  if (code) process.exitCode = Number(code);
});
