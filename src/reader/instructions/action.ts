// The value of "Update-Action".
import { Rejection } from '../../errors/reasons.js';
import { type PageName, parsePageName, parseTypedPageName } from '../../protocol/page-name.js';
import type { Action, PageWish } from '../../protocol/request.js';
import { actionChoices, actionWords, vocabulary } from '../../protocol/vocabulary.js';

export type Wish = { action: Action | 'fetch' | 'show' } | PageWish;

const words = new Map<string, Wish>([
  ['append', { action: 'insert' }],
  ...actionWords.flatMap((action): [string, Wish][] =>
    vocabulary[action].argument ? [] : [[action, { action } as Wish]],
  ),
]);

const taking = (argument: 'N' | 'NAME'): string =>
  actionWords.filter((action) => vocabulary[action].argument === argument).join('|');
const withNumber = new RegExp(
  String.raw`^(${taking('N')})\s+(?:to\s+)?(?:revision\s+|rev\.?\s*|r|#)?(\d{1,15})$`,
);
const withExactName = new RegExp(`^(${taking('NAME')}) (.+)$`, 'is');
const withTypedName = new RegExp(String.raw`^[*\p{Cf}]*(${taking('NAME')})[*:]*\s+(.+)$`, 'isu');
const lacksArgument = new RegExp(String.raw`^(?:${taking('N')}|${taking('NAME')})\b`);

/** Phones end a line with a full stop, and plain text shows bold type by stars. */
export function bare(value: string): string {
  return value
    .slice(0, 100)
    .replace(/\p{Cf}/gu, '')
    .replace(/^[\s*_/"“„]+|[\s*_/"”“.]+$/g, '')
    .toLowerCase();
}

/** For an action that is one word. */
export function actionIn(value: string): Wish['action'] | undefined {
  return words.get(bare(value))?.action;
}

function typedName(text: string): PageName {
  const quoted = /^["“„«](.+)["”“»]\.?$/.exec(text)?.[1];
  // Either could be part of the name, and a guess would be applied.
  if (quoted === undefined && /^(?:to|as|into) |\.$|\bUpdate-(?:Page|Base) ?:/.test(text))
    throw new Rejection(
      'malformed',
      'It is unclear where the new name of the page starts and ends.',
      'Put it between quotation marks, with nothing else on the line: Update-Action: rename "New name".',
    );
  return parseTypedPageName(quoted ?? text).page;
}

/** With `isExact`, a program wrote the value, and all after the first space is the new name. */
export function parseWish(value: string, isExact: boolean): Wish {
  const word = words.get(bare(value));
  if (word) return word;
  const [, numbered, revision] = withNumber.exec(bare(value)) ?? [];
  if (numbered) return { action: numbered, revision: Number(revision) } as Wish;
  const typed = isExact ? value : value.slice(0, 2000).replace(/^(\*{1,2})(.*)\1$/, '$2');
  const [, named, name = ''] = (isExact ? withExactName : withTypedName).exec(typed) ?? [];
  if (named)
    return {
      action: named.toLowerCase(),
      newName: isExact ? parsePageName(name) : typedName(name.trim()),
    } as Wish;
  if (lacksArgument.test(bare(value)))
    throw new Rejection(
      'malformed',
      'The Update-Action lacks its revision or its new name.',
      'Write it on the same line, as in "Update-Action: revert 3" or "Update-Action: rename New name".',
    );
  throw new Rejection(
    'unsupported',
    'The Update-Action is not known.',
    `Write one of ${actionChoices}, with nothing else on that line. Without the line, your text is added to the page.`,
  );
}
