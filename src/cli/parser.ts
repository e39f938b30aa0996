// The command line as yargs reads it: parsing, help, completion and suggestions.
import yargs, { type Argv, type Options } from 'yargs';
import { UsageError } from '../errors/failures.js';
import { version } from '../site/release.js';
import { aliases, catalogue, loadCommand, membersOf, summaries } from './catalogue.js';
import {
  type Call,
  callOf,
  type Command,
  globalOptions,
  type OptionSpec,
  type OptionSpecs,
} from './command.js';
import { helpWidth, printLines } from './output.js';

declare module 'yargs' {
  interface Argv {
    /** Its typings lack this. */
    usageConfiguration(configuration: { 'hide-types': boolean }): this;
  }
}

/** Arguments are page names and texts. They must arrive as they were typed, and an option has one spelling. */
const literally = {
  'boolean-negation': false,
  'camel-case-expansion': false,
  'dot-notation': false,
  'parse-numbers': false,
  'parse-positional-numbers': false,
};

function optionOf(name: string, spec: OptionSpec): Options {
  const { help, value, multiple, short, format, choices, conflicts, implies } = spec;
  const option = { alias: short, choices, conflicts, implies };
  // Without nargs, a switch would swallow a text that is "true" or "false".
  if (!value) return { ...option, type: 'boolean', nargs: 0, describe: help };
  const coerce = (given: string | string[]): unknown => {
    const parsed = format?.parse([given].flat().at(-1) ?? '');
    if (parsed === undefined) throw new UsageError(`--${name} takes ${format?.takes ?? ''}.`);
    return parsed;
  };
  const count = value.endsWith('...') ? { array: true, requiresArg: true } : { nargs: 1 };
  const describe = `<${value}> ${help}${multiple && !count.array ? '; may repeat' : ''}`;
  return { ...option, type: 'string', ...count, describe, ...(format && { coerce }) };
}

const optionsOf = (specs: OptionSpecs, group: string): Record<string, Options> =>
  Object.fromEntries(Object.entries(specs).map(([name, spec]) => [name, { group, ...optionOf(name, spec) }]));

/** yargs cannot group commands, but it makes columns of the tabs in an epilogue. */
function listsOf(lists: [heading: string, rows: string[][]][]): string {
  return lists
    .map(([heading, rows]) => [`${heading}:`, ...rows.map((row) => `  ${row.join('  \t')}`)].join('\n'))
    .join('\n\n');
}

/** A group has one row, which names its commands. */
function overviewRow(name: string): string[] {
  const members = membersOf(name).map((member) => member.slice(name.length + 1));
  return [name, [summaries.get(name), members.join(', ')].filter(Boolean).join(': ')];
}

function commandLists(group: string): string {
  if (group)
    return listsOf([['Commands', membersOf(group).map((name) => [name, summaries.get(name) ?? ''])]]);
  const rows = (names: string[]): string[][] => names.filter((name) => !name.includes(' ')).map(overviewRow);
  return listsOf(
    Object.values(catalogue).map(({ heading, commands }) => [heading, rows(Object.keys(commands))]),
  );
}

const spelt = (...words: (string | undefined)[]): string => ['moinspool', ...words].filter(Boolean).join(' ');

/** Reads one command line. */
export class Parser {
  /** The command or group that the line names, as far as it could be read. */
  name = '';
  private command?: Command;
  private readonly isCompleting: boolean;

  constructor(private readonly argv: readonly string[]) {
    this.isCompleting = argv[0] === '--get-yargs-completions';
  }

  private describeGroup(parser: Argv, group: string): Argv {
    this.name = group;
    for (const name of membersOf(group)) {
      parser.command(
        [name.split(' ').at(-1) ?? name, ...(aliases[name] ?? [])],
        // A command without a description is left out of yargs's own list.
        (this.isCompleting && summaries.get(name)) as string,
        (own) =>
          membersOf(name).length > 0 ? this.describeGroup(own, name) : this.describeCommand(own, name),
        () => undefined,
      );
    }
    // It may stand before a command's name too, which it would otherwise take for its value.
    parser.option('json', { type: 'boolean', nargs: 0, hidden: true, global: false });
    const choice = group && ` Use one of: ${membersOf(group).join(', ')}.`;
    return parser
      .usage(
        `Usage: ${spelt(group, 'COMMAND')}\n\n${summaries.get(group) ?? 'A wiki that is changed by signed mail'}.`,
      )
      .epilogue(commandLists(group))
      .epilogue(`\n"${spelt(group, 'COMMAND')} --help" shows a command's options and an example.`)
      .demandCommand(1, 0, `A command is missing.${choice}`, `That is not a command.${choice}`);
  }

  /** The arguments are only counted. Those that yargs knows by name it parses a second time, as if they were options. */
  private async describeCommand(parser: Argv, name: string): Promise<Argv> {
    this.name = name;
    this.command = await loadCommand(name);
    const { args, summary = summaries.get(name) ?? '', options = {}, details } = this.command;
    const words = args?.split(' ') ?? [];
    const least = words.filter((word) => !word.startsWith('[')).length;
    const usage = `Usage: ${spelt(name, args)}`;
    if (details)
      parser.epilogue(
        listsOf(Object.entries(details).map(([heading, rows]) => [heading, Object.entries(rows)])),
      );
    return parser
      .usage(`${usage} [options]\n\n${summary}.`)
      .options(optionsOf(options, 'Options:'))
      .demandCommand(
        least,
        args?.endsWith('...') ? Infinity : words.length,
        `An argument is missing. ${usage}`,
        `There are too many arguments. ${usage}`,
      );
  }

  private refuse(message: string): never {
    const unknown = message.startsWith('Unknown') ? ' Put "--" before a text that starts with a dash.' : '';
    const cause = message
      .replace(/^Did you mean/, 'That is not a command. $&')
      .replace(
        /^Missing dependent arguments:\s+(\S+) -> (\S+).*/,
        '--$1 goes with --$2. Add that, or leave it out',
      )
      .replace(/^Arguments (\S+) and (\S+) are mutually exclusive/, 'Give --$1 or --$2, not both')
      .replace(/\n */g, ' ')
      .replace(/[^.?]$/, '$&.');
    throw new UsageError(`${cause}${unknown} See "${spelt(this.name, '--help')}".`);
  }

  /** Gives nothing if the line asks for help, the version or completions, which are then printed. */
  async parse(): Promise<{ command: Command; call: Call } | undefined> {
    const { argv } = this;
    const flags = argv.includes('--') ? argv.slice(0, argv.indexOf('--')) : argv;
    const asksForHelp = flags.includes('--help') || flags.includes('-h');
    const parser = yargs()
      .scriptName('moinspool')
      .locale('en')
      .parserConfiguration(literally)
      .usageConfiguration({ 'hide-types': true })
      .wrap(helpWidth())
      .strictOptions()
      .recommendCommands()
      .fail((message: string | null, error: Error) => {
        if (message === null) throw error;
        this.refuse(message);
      })
      .options(optionsOf(globalOptions, 'Global options:'))
      .help(false)
      .version(false);
    // These are on only when they are asked for, or yargs would take the texts "help" and "completion" for requests.
    if (asksForHelp || this.isCompleting || flags.includes('--version'))
      parser.help().alias('help', 'h').version(version()).group(['help', 'version'], 'Global options:');
    if (this.isCompleting) parser.completion('completion', false);
    let printed = '';
    const parsed = await this.describeGroup(parser, '')
      .parseAsync([...argv], {}, (_error, _argv, output) => {
        printed = output;
      })
      .catch((error: unknown) => {
        // Below a command that is loaded late, yargs throws these past `fail`.
        if (error instanceof Error && error.name === 'YError') this.refuse(error.message);
        throw error;
      });
    const { command, name } = this;
    const args = parsed._.slice(name ? name.split(' ').length : 0).map(String);
    if (command && !printed && !this.isCompleting) return { command, call: callOf(command, parsed, args) };
    // Help for a command that does not exist is a slip like any other.
    if (asksForHelp && !command && args.length > 0) return new Parser(parsed._.map(String)).parse();
    // yargs would break the example's lines, and it could no longer be pasted into a shell.
    if (asksForHelp && command) printed += `\n\nExample:\n${command.example.replace(/^/gm, '  ')}`;
    if (printed) printLines(printed.split('\n'));
    return undefined;
  }
}
