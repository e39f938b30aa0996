import { splitCommandLine } from '../../arguments.js';
import { commandNames, isGroup } from '../../catalogue.js';
import { defineCommand } from '../../command.js';
import { helpWidth } from '../../help/layout.js';
import { commandHelp, groupHelp, overview } from '../../help/help.js';
import { loadCommand } from '../../load-command.js';
import { printLines } from '../../output.js';
import { unknownCommand } from '../../help/typos.js';

/** The help of the command or group that a command line names, or of all if it names none. */
export async function printHelp(argv: readonly string[]): Promise<void> {
  const line = splitCommandLine(argv);
  const { name } = line;
  if (name === '') printLines(overview(helpWidth()));
  else if (isGroup(name)) printLines(groupHelp(name, helpWidth()));
  else if (commandNames.includes(name)) printLines(commandHelp(name, await loadCommand(name), helpWidth()));
  else throw unknownCommand(line);
}

export default defineCommand({
  summary: "List the commands, or show one command's options and an example",
  args: '[COMMAND]...',
  options: {},
  example: 'moinspool help key import',
  run: ({ args }) => printHelp(args),
});
