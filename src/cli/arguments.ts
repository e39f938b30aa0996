import { parseArgs, type ParseArgsConfig } from 'node:util';
import { codeOf, messageOf, UsageError } from '../errors/failures.js';
import { aliases, isGroup } from './catalogue.js';
import { type Call, type Command, globalOptions, helpOptions, type OptionSpec } from './command.js';
import { swappedCommand, unknownOption } from './help/typos.js';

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
    const complete = words.length > 0 && !isGroup(words.join(' '));
    if (complete) rest.push(word);
    else if (word.startsWith('--') && Object.hasOwn(globalOptions, word.slice(2)))
      rest.push(...argv.slice(at, ++at + 1));
    else if (word.startsWith('-')) rest.push(word);
    else words.push((words.length === 0 && aliases.get(word)) || word);
  }
  return { name: words.join(' '), rest };
}

/** Whether the command is to be run, or one of the options that every command has asks for something else. */
export function requestIn({ rest }: CommandLine): 'completions' | 'help' | 'version' | 'run' {
  const flags = rest.includes('--') ? rest.slice(0, rest.indexOf('--')) : rest;
  if (flags.includes('--get-yargs-completions')) return 'completions';
  if (flags.includes('--help') || flags.includes('-h')) return 'help';
  return flags.includes('--version') ? 'version' : 'run';
}

function describeFault(
  error: unknown,
  args: string[],
  options: NonNullable<ParseArgsConfig['options']>,
): string {
  if (codeOf(error) === 'ERR_PARSE_ARGS_UNKNOWN_OPTION') {
    const known = Object.keys({ ...options, ...helpOptions });
    for (const token of parseArgs({ args, options, strict: false, tokens: true }).tokens) {
      // The whole word, since "-json" is read as four short options.
      if (token.kind === 'option' && !Object.hasOwn(options, token.name))
        return unknownOption(args[token.index]?.split('=')[0] ?? token.rawName, known);
    }
  }
  return messageOf(error).replace(/\s+/g, ' ').replace(/\.?$/, '.');
}

/** Parsing is Node's own: yargs takes longer to load than `deliver` takes to run, and serves only completion. */
export function parseCall(line: CommandLine, command: Command): Call {
  const { name, rest } = line;
  const specs: [string, OptionSpec][] = Object.entries({ ...globalOptions, ...command.options });
  const options: NonNullable<ParseArgsConfig['options']> = {};
  for (const [option, { value, multiple = false, short }] of specs) {
    options[option] = { type: value ? 'string' : 'boolean', multiple, ...(short && { short }) };
  }
  const usage = `Usage: moinspool ${[name, command.args].filter(Boolean).join(' ')}; see "moinspool ${name} --help".`;
  let parsed;
  try {
    parsed = parseArgs({ args: rest, options, allowPositionals: true });
  } catch (error) {
    throw new UsageError(`${describeFault(error, rest, options)}${swappedCommand(line)} ${usage}`);
  }
  const expected = command.args?.split(' ') ?? [];
  const { positionals: args } = parsed;
  const missing = expected.filter((word) => !word.startsWith('['))[args.length];
  if (missing) throw new UsageError(`${missing.replace('...', '')} is missing. ${usage}`);
  if (args.length > expected.length && !command.args?.endsWith('...')) {
    throw new UsageError(
      `"${args[expected.length] ?? ''}" is one argument too many.${swappedCommand(line)} ${usage}`,
    );
  }
  const values = parsed.values as Call['options'];
  return { root: values.site ?? (process.env.MOINSPOOL_SITE || '.'), options: values, args };
}
