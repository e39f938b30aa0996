// Every command but `deliver`, which bin.ts runs itself.
import { asksForHelp, parseCall, splitCommandLine, unknownCommand } from './arguments.js';
import { commandNames } from './catalogue.js';
import { loadCommand } from './load-command.js';
import { exitCodeAfter } from './output.js';

async function dispatch(argv: readonly string[]): Promise<unknown> {
  const line = splitCommandLine(argv);
  if (asksForHelp(line)) {
    const { assist } = await import('./help.js');
    return assist(line.name === 'help' ? [...line.rest, '--help'] : argv);
  }
  if (!commandNames.includes(line.name)) throw unknownCommand(line.name);
  const command = await loadCommand(line.name);
  return command.run(parseCall(line, command));
}

/** Runs a command line on the streams, environment and folder of this process, and gives its exit code. */
export async function runCommand(argv: readonly string[]): Promise<number> {
  try {
    return Number((await dispatch(argv)) ?? 0);
  } catch (error) {
    return exitCodeAfter(error);
  }
}
