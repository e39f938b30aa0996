// Every command but `deliver`, which bin.ts runs itself.
import { asksForHelp, parseCall, splitCommandLine, unknownCommand } from './arguments.js';
import { commandNames } from './catalogue.js';
import { loadCommand } from './load-command.js';
import { exitCodeAfter } from './output.js';

async function main(argv: readonly string[]): Promise<unknown> {
  const line = splitCommandLine(argv);
  if (asksForHelp(line)) {
    const { assist } = await import('./help.js');
    return assist(line.name === 'help' ? [...line.rest, '--help'] : argv);
  }
  if (!commandNames.includes(line.name)) throw unknownCommand(line.name);
  const command = await loadCommand(line.name);
  return command.run(parseCall(line, command));
}

try {
  const code = await main(process.argv.slice(2));
  // A failed write to standard output may have set a code already.
  if (code) process.exitCode = Number(code);
} catch (error) {
  process.exitCode = exitCodeAfter(error);
}
