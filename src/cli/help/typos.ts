// What to say about a command or an option that does not exist.
import { UsageError } from '../../errors/failures.js';
import type { CommandLine } from '../arguments.js';
import { commandNames, isGroup, membersOf, summaries } from '../catalogue.js';
import { best, didYouMean, remoteness } from './nearest.js';

/** For a word of ours, what other programs call the same thing. */
const synonyms: Partial<Record<string, string>> = {
  add: 'new create set',
  allow: 'grant permit',
  audit: 'fsck',
  backup: 'dump archive save',
  blame: 'annotate praise',
  check: 'doctor validate lint test',
  delete: 'rm del remove',
  deny: 'revoke disallow forbid',
  diff: 'compare',
  export: 'show get',
  fetch: 'pull collect',
  generate: 'gen new create keygen',
  import: 'add',
  init: 'setup create new initialize initialise',
  key: 'keys keyring user users',
  list: 'ls show',
  log: 'history revisions changes',
  outbox: 'queue mailq',
  pages: 'ls list',
  purge: 'rm delete remove clear clean',
  rejected: 'refused rejects',
  remove: 'rm del delete',
  rename: 'mv move',
  retry: 'requeue resend flush',
  revert: 'undo rollback',
  run: 'process scan apply',
  send: 'push publish',
  serve: 'server start daemon',
  show: 'cat view get read print',
  status: 'info stats',
};

const optionSynonyms: Partial<Record<string, string>> = {
  expires: 'expiry lifetime ttl',
  json: 'format',
  listen: 'port host bind address',
  output: 'out file',
  'passphrase-file': 'password password-file',
  replace: 'force overwrite',
  sign: 'key',
  site: 'root dir directory folder',
  verbose: 'debug',
};

/** A synonym comes after the word itself, and before a slip. */
function scoreOf(typed: string, word: string, table = synonyms): number {
  return Math.min(
    remoteness(typed, word),
    table[word]?.split(' ').includes(typed.toLowerCase()) ? 0.5 : Infinity,
  );
}

function commandsLike({ name, rest }: CommandLine): string[] {
  const typed = [...name.split(/[ :_-]+/).filter(Boolean), ...rest.filter((word) => !word.startsWith('-'))];
  const [first = '', second = ''] = typed;
  const pairs = commandNames.filter((known) => known.includes(' '));
  const asPair = best(pairs, (known) => {
    const [group = '', member = ''] = known.split(' ');
    if (isGroup(first) && first !== group) return Infinity;
    return Math.min(
      scoreOf(first, group) + scoreOf(second, member),
      scoreOf(second, group) + scoreOf(first, member),
    );
  });
  if (asPair.length > 0) return asPair;
  // As in "key sign" or "page show", where the second word is a command by itself.
  if (name.includes(' ')) return commandNames.filter((known) => known === second);
  return best([...summaries.keys()], (known) => {
    const [group = '', member] = known.split(' ');
    if (member === undefined) return scoreOf(name, known);
    return Math.min(remoteness(name, member) + 0.75, name === group + member ? 0 : Infinity);
  });
}

export function unknownCommand(line: CommandLine): UsageError {
  const { name } = line;
  if (name === '') return new UsageError('A command is missing. "moinspool --help" lists them.');
  const members = membersOf(name.split(' ')[0] ?? '');
  const choice = `Use one of: ${members.join(', ')}.`;
  if (isGroup(name)) return new UsageError(choice);
  const guess = didYouMean(name === 'version' ? ['--version'] : commandsLike(line));
  const remedy = members.length > 0 ? choice : '"moinspool --help" lists them.';
  return new UsageError(`"${name}" is not a command.${guess} ${remedy}`);
}

/** A question if the command and its first argument are two words in the wrong order, as in "send draft". */
export function swappedCommand({ name, rest }: CommandLine): string {
  return didYouMean(commandNames.filter((known) => rest.some((word) => known === `${word} ${name}`)));
}

/** `typed` has its dashes, and `known` has none. */
export function unknownOption(typed: string, known: readonly string[]): string {
  const word = typed.replace(/^-+/, '');
  const meant = best(known, (option) => scoreOf(word, option, optionSynonyms));
  const guess = didYouMean(meant.map((option) => `--${option}`));
  return `"${typed}" is not an option.${guess || ' If it is an argument, put "--" before it.'}`;
}
