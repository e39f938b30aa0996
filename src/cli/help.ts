import yargs, { type Argv, type Options } from 'yargs';
import { version } from '../site/release.js';
import { commandNames, groupSummaries } from './catalogue.js';
import { type Command, globalOptions, type OptionSpec } from './command.js';
import { loadCommand } from './load-command.js';

function describeOptions(specs: Record<string, OptionSpec>): Record<string, Options> {
  return Object.fromEntries(
    Object.entries(specs).map(([name, { help, value, short }]) => {
      return [
        name,
        { describe: value ? `${value}: ${help}` : help, type: value ? 'string' : 'boolean', alias: short },
      ];
    }),
  );
}

function addCommand(parser: Argv, name: string, { summary, args, options, example }: Command): void {
  parser.command(name.split(' ').at(-1) ?? name, summary, (own) =>
    own
      .usage(`${['moinspool', name, args, '[options]'].filter(Boolean).join(' ')}\n\n${summary}`)
      .options(describeOptions(options))
      .epilogue(`Example:\n${example}`),
  );
}

/** Answers `--help`, `--version`, `completion` and the shell's requests for completions. */
export async function assist(argv: readonly string[]): Promise<void> {
  const commands = await Promise.all(
    commandNames.map(async (name) => ({ name, command: await loadCommand(name) })),
  );
  const parser = yargs([...argv])
    .scriptName('moinspool')
    .usage('moinspool [--site DIR] COMMAND\n\nApplies OpenPGP-signed mail to pages and their message stores.')
    .epilogue('"moinspool COMMAND --help" shows its options and an example.')
    .options(describeOptions(globalOptions))
    .version(version())
    .alias('help', 'h')
    .locale('en')
    .wrap(Math.max(process.stdout.columns || 0, 120))
    .exitProcess(false);
  for (const first of new Set(commandNames.map((name) => name.split(' ')[0] ?? name))) {
    const members = commands.filter(({ name }) => name === first || name.startsWith(`${first} `));
    const addMembers = (to: Argv): void =>
      members.forEach(({ name, command }) => addCommand(to, name, command));
    const summary = groupSummaries[first];
    if (summary) parser.command(first, summary, addMembers);
    else addMembers(parser);
  }
  await parser
    .completion('completion', 'Print a completion script for bash, or for zsh if that is $SHELL')
    .parseAsync();
}
