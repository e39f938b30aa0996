import { parseArgs, type ParseArgsConfig } from 'node:util';
import { messageOf, UsageError } from '../errors/failures.js';
import { commandNames, groupSummaries } from './catalogue.js';
import { type Call, type Command, globalOptions, type OptionSpec } from './command.js';

export interface CommandLine {
  /** The words that name a command or a group of them. */
  name: string;
  /** Everything else. */
  rest: string[];
}

export function splitCommandLine(argv: readonly string[]): CommandLine {
  const words: string[] = [];
  const rest: string[] = [];
  for (let at = 0; at < argv.length; at++) {
    const word = argv[at] as string;
    const complete = words.length > 0 && !(words.join(' ') in groupSummaries);
    if (complete) rest.push(word);
    else if (word.startsWith('--') && word.slice(2) in globalOptions) rest.push(...argv.slice(at, ++at + 1));
    else (word.startsWith('-') ? rest : words).push(word);
  }
  return { name: words.join(' '), rest };
}

export function asksForHelp({ name, rest }: CommandLine): boolean {
  const flags = rest.includes('--') ? rest.slice(0, rest.indexOf('--')) : rest;
  return (
    name === 'help' ||
    name === 'completion' ||
    flags.some((flag) => /^(?:--help|-h|--version|--get-yargs-completions)$/.test(flag))
  );
}

export function unknownCommand(name: string): UsageError {
  const [group = ''] = name.split(' ');
  const members = commandNames.filter((command) => command.startsWith(`${group} `));
  if (members.length > 0) return new UsageError(`Use one of: ${members.join(', ')}.`);
  return new UsageError(
    `${name ? `"${name}" is not a command.` : 'A command is missing.'} "moinspool --help" lists them.`,
  );
}

/** Parsing is Node's own: yargs takes longer to load than `deliver` takes to run, and serves only the help. */
export function parseCall({ name, rest }: CommandLine, command: Command): Call {
  const specs: [string, OptionSpec][] = Object.entries({ ...globalOptions, ...command.options });
  const options: ParseArgsConfig['options'] = {};
  for (const [option, { value, multiple = false, short }] of specs) {
    options[option] = { type: value ? 'string' : 'boolean', multiple, ...(short && { short }) };
  }
  const usage = `Usage: moinspool ${[name, command.args].filter(Boolean).join(' ')}; see "moinspool ${name} --help".`;
  let parsed;
  try {
    parsed = parseArgs({ args: rest, options, allowPositionals: true });
  } catch (error) {
    throw new UsageError(`${messageOf(error).replace(/\s+/g, ' ').replace(/\.?$/, '.')} ${usage}`);
  }
  const expected = command.args?.split(' ') ?? [];
  const { positionals: args } = parsed;
  const missing = expected.filter((word) => !word.startsWith('['))[args.length];
  if (missing) throw new UsageError(`${missing.replace('...', '')} is missing. ${usage}`);
  if (args.length > expected.length && !command.args?.endsWith('...')) {
    throw new UsageError(`"${args[expected.length] ?? ''}" is one argument too many. ${usage}`);
  }
  const values = parsed.values as Call['options'];
  return { root: values.site ?? (process.env.MOINSPOOL_SITE || '.'), options: values, args };
}
