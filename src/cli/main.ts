#!/usr/bin/env node
import { UsageError } from '../errors/failures.js';
import { parseCall, splitCommandLine, unknownCommand } from './arguments.js';
import { commandNames, loadCommand } from './catalogue.js';
import { exitCodeAfter } from './output.js';

const argv = process.argv.slice(2);
const line = splitCommandLine(argv);

async function main(): Promise<unknown> {
  const flags = line.rest.includes('--') ? line.rest.slice(0, line.rest.indexOf('--')) : line.rest;
  const wantsHelp = flags.some((flag) => /^(?:--help|-h|--version|--get-yargs-completions)$/.test(flag));
  if (wantsHelp || line.name === 'help' || line.name === 'completion') {
    const { assist } = await import('./help.js');
    return assist(line.name === 'help' ? [...line.rest, '--help'] : argv);
  }
  if (!commandNames.includes(line.name)) throw unknownCommand(line.name);
  const command = await loadCommand(line.name);
  return command.run(parseCall(line, command));
}

try {
  process.exitCode = Number((await main()) ?? 0);
} catch (error) {
  const code = exitCodeAfter(error);
  // A mail system bounces on most codes. A slip in its recipe, or a bug of ours, must only delay the mail.
  process.exitCode = line.name === 'deliver' && (error instanceof UsageError || code !== 65) ? 75 : code;
}
