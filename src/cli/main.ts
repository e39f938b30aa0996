// Every command but `deliver`, which bin.ts runs itself.
import { type CommandLine, parseCall, requestIn, splitCommandLine } from './arguments.js';
import { commandNames } from './catalogue.js';
import { loadCommand } from './load-command.js';
import { exitCodeAfter, printLines } from './output.js';
import { askingForPassphrases } from './terminal/passphrase-prompt.js';
import { unknownCommand } from './help/typos.js';

/** It reports a locked key, and must be fit for a monitor or a shell's prompt. */
const neverAsks = 'status';

async function run(line: CommandLine): Promise<unknown> {
  if (!commandNames.includes(line.name)) throw unknownCommand(line);
  const command = await loadCommand(line.name);
  const call = parseCall(line, command);
  return line.name === neverAsks ? command.run(call) : askingForPassphrases(async () => command.run(call));
}

async function dispatch(argv: readonly string[]): Promise<unknown> {
  const line = splitCommandLine(argv);
  switch (requestIn(line)) {
    case 'completions':
      return (await import('./help/completion.js')).complete(argv);
    case 'help':
      return (await import('./commands/help/help.js')).printHelp(argv);
    case 'version':
      printLines([(await import('../site/release.js')).version()]);
      return 0;
    case 'run':
      return run(line);
  }
}

/** Runs a command line on the streams, environment and folder of this process, and gives its exit code. */
export async function runCommand(argv: readonly string[]): Promise<number> {
  try {
    return Number((await dispatch(argv)) ?? 0);
  } catch (error) {
    return exitCodeAfter(error);
  }
}
