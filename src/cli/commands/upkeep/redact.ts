import type { Findings, Where } from '../../../engine/redact/findings.js';
import { redact, type Target } from '../../../engine/redact/redact.js';
import { InputError, UsageError } from '../../../errors/failures.js';
import { decodeCharset, undecodedLine } from '../../../mime/charset.js';
import { parsePageName } from '../../../protocol/page-name.js';
import { defineCommand } from '../../command.js';
import { readStandardInput, siteOf } from '../../input.js';
import { type Lines, report, warn } from '../../output.js';
import { withProgress } from '../../terminal/progress.js';
import { askInSecret, takeTurn } from '../../terminal/terminal.js';

async function readSecret(): Promise<string> {
  // Pasted lines after the first would otherwise reach the shell, and its history.
  if (process.stdin.isTTY)
    return takeTurn(() => askInSecret('Type or paste the text, which is not shown. End with Ctrl-D: ', true));
  const data = await readStandardInput();
  const text = decodeCharset(data);
  if (undecodedLine(data, text) !== undefined)
    throw new InputError('The text is not UTF-8. Convert it with iconv, or type it on a terminal.');
  return text;
}

async function targetOf(args: readonly string[], isFile = false): Promise<Target> {
  const [page, attachment, more] = args;
  if (isFile && page !== undefined && attachment !== undefined && more === undefined)
    return { page: parsePageName(page), attachment };
  if (isFile) throw new UsageError('Give the page and the name of its attachment.');
  if (args.length === 0) return { text: await readSecret() };
  throw new UsageError(
    "The text is read from standard input, since other users can see arguments. Clear this line from your shell's history.",
  );
}

const words = {
  found: {
    page: 'in the page',
    revision: 'in the kept text',
    original: 'the signed original, and with it the proof',
    attachment: 'the whole attachment',
    mail: 'the whole mail',
    waiting: 'a waiting mail, which is then never applied',
    answer: 'an encrypted answer that may quote it',
    record: 'the whole record',
    mirror: 'the git mirror, which is made anew',
  },
  left: {
    name: 'in the name of the page. "moinspool page rename" gives it another, but its history keeps this one',
    charset: 'in a character set or an encoding in which it cannot be replaced',
    other: 'in a file that only you can change',
  },
  unsearched: {
    encrypted: 'encrypted to someone else',
    packed: 'an archive, a PDF or an office file',
    damaged: 'damaged, or past a limit',
    link: 'a symbolic link',
    repository: 'a git repository, or its other branches',
  },
};

/** Such as "Notes, revisions 2, 5-9". */
function placeOf(where: Where): string {
  if ('file' in where) return where.file;
  const { page, revisions } = where;
  const runs = revisions.map((number, index) => {
    if (revisions[index - 1] !== number - 1) return `, ${number}`;
    return revisions[index + 1] === number + 1 ? '' : `-${number}`;
  });
  return page + (runs.length > 0 ? `, revision${runs.length > 1 ? 's' : ''}${runs.join('').slice(1)}` : '');
}

const section = (heading: string, lines: string[]): Lines =>
  lines.length > 0 && [heading, lines.map((line) => `  ${line}`)];

const places = <Kind extends string>(all: readonly (Where & { kind: Kind })[], said: Record<Kind, string>) =>
  all.map((one) => `${placeOf(one)}: ${said[one.kind]}`);

function linesOf({ found, left, unsearched, clones, branches }: Findings, isDone: boolean): Lines {
  return [
    section(isDone ? 'Removed:' : 'To be removed:', places(found, words.found)),
    section('Move these out of the git mirror first, since they would be lost:', branches),
    section('It stays:', places(left, words.left)),
    section('Not searched:', places(unsearched, words.unsearched)),
    section('Remotes of the git mirror, which keep what they have:', clones),
    "Out of reach: backups, exports, clones of the git mirror, the provider's mailbox, and mail that was sent.",
    found.length + left.length === 0 && 'It stands nowhere in what was searched. Nothing was changed.',
    found.length > 0 && !isDone && 'Nothing was changed. To remove it, run this again with --yes.',
  ];
}

export const redactCommand = defineCommand({
  summary: 'List where a secret stands that is read from standard input; with --yes, remove it for good',
  args: '[PAGE] [FILE]...',
  options: {
    yes: { help: 'Remove it. This cannot be undone' },
    attachment: { help: 'Look for the attachment FILE of PAGE, in place of a text' },
  },
  example: 'moinspool redact --yes < password.txt',
  async run(call) {
    const [site, { yes = false, attachment, json }] = [siteOf(call), call.options];
    const target = await targetOf(call.args, attachment);
    const findings = await withProgress((progress) =>
      redact(site, target, {
        removes: yes,
        onNotice: warn,
        onProgress: (stage, done, total) => progress.show(`${stage}: ${Math.floor((100 * done) / total)}%`),
      }),
    );
    const removed = yes && findings.found.length > 0;
    report(json, { removed, ...findings }, () => linesOf(findings, yes));
    return yes && findings.left.length > 0 ? 65 : 0;
  },
});
