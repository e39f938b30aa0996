// Shell completion, the one job of yargs.
import yargs, { type Argv, type Options } from 'yargs';
import { isGroup, membersOf, summaries } from '../catalogue.js';
import { globalOptions, helpOptions, type OptionSpec } from '../command.js';
import { loadCommand } from '../load-command.js';

function describeOptions(specs: Record<string, OptionSpec>): Record<string, Options> {
  return Object.fromEntries(
    Object.entries(specs).map(([name, { help, value, short }]) => [
      name,
      { describe: value ? `${value}: ${help}` : help, type: value ? 'string' : 'boolean', alias: short },
    ]),
  );
}

/** `loaded` has the options of the commands that the line may name. */
function addCommands(
  parser: Argv,
  names: readonly string[],
  loaded: Map<string, Record<string, OptionSpec>>,
): void {
  for (const name of names) {
    parser.command(name.split(' ').at(-1) ?? name, summaries.get(name) ?? '', (own) => {
      if (isGroup(name)) addCommands(own, membersOf(name), loaded);
      else own.options(describeOptions(loaded.get(name) ?? {}));
    });
  }
}

/** Prints the script for `completion`, or answers that script's request. */
export async function complete(argv: readonly string[]): Promise<void> {
  // yargs has `completion` of its own.
  const names = [...summaries.keys()].filter((name) => name !== 'completion');
  const loaded = new Map<string, Record<string, OptionSpec>>();
  for (const name of names)
    if (!isGroup(name) && name.split(' ').every((word) => argv.includes(word)))
      loaded.set(name, (await loadCommand(name)).options);
  const parser = yargs([...argv])
    .scriptName('moinspool')
    .options(describeOptions(globalOptions))
    .help(false)
    .version(false)
    .options(describeOptions(helpOptions))
    .locale('en')
    .exitProcess(false);
  addCommands(
    parser,
    names.filter((name) => !name.includes(' ')),
    loaded,
  );
  await parser.completion('completion', summaries.get('completion')).parseAsync();
}
