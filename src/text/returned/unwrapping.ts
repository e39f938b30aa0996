// Takes out of a returned text what a mail program has put between or in place of its words: line breaks, the
// addresses of links, and pictures of smileys. Only what the base lacks is taken out.
import { unspaced, widthOf } from '../../mime/columns.js';
import type { Copy } from '../../protocol/request.js';
import type { Change } from '../hunks.js';
import { changesBetween } from '../line-changes.js';

/** The kinds of damage that were mended, in the words of a receipt. */
export type Repairs = Set<string>;

/** Words and signs, each with the space before it. The last gap ends the text. */
interface Words {
  words: string[];
  gaps: string[];
}

const word = new RegExp(String.raw`((?:(?!${unspaced.source})[\p{L}\p{N}\p{M}]){1,200}|\S)`, 'u');

function wordsOf(text: string): Words {
  const pieces = text.split(word);
  return { words: pieces.filter((_, at) => at % 2 === 1), gaps: pieces.filter((_, at) => at % 2 === 0) };
}

/** Programs that break lines for good do so between these columns. */
const wrapping = { earliest: 70, latest: 80 };

/** The column that no line of the text passes, if a program may have seen to that. Quotes are often spared. */
function marginOf(lines: readonly string[]): number {
  const longest = lines
    .filter((line) => /^(?!>).{0,70}\S +\S/.test(line))
    .reduce((most, line) => Math.max(most, Array.from(line.trimEnd().slice(0, 400)).length), 0);
  return longest > wrapping.latest ? Infinity : Math.max(wrapping.earliest, longest);
}

const startsBlock = /^\s*(?:(?:[-*+]|#+|=+|\d+[.)])\s|[|>]|```|\{\{\{)/;
const isBroken = (gap = ''): boolean => gap.includes('\n');

/** How far words that were added could as well stand further on (`step` 1) or further back (-1). */
function slideOf({ from, to, start, end }: Change, words: string[], base: Words, step: 1 | -1): number {
  const [typedAt, baseAt] = step > 0 ? [start, from] : [end - 1, to - 1];
  let by = 0;
  while (by < Math.min(20, end - start) && words[typedAt + by * step] === base.words[baseAt + by * step])
    by++;
  return from === to ? by : 0;
}

/** What the base has where the typed text has its gap `at`, unless a line of the base may end there. */
function joinerAt(at: number, change: Change, words: string[], base: Words): string | undefined {
  const { from, to, start, end } = change;
  const isOneSided = from < to && start < end && (at === start || at === end);
  const [first, last] = isOneSided ? (at === start ? [from, from] : [to, to]) : [from, to];
  // So much was written anew that the base says nothing about it.
  if (last - first > 200) return undefined;
  const [back, on] = [slideOf(change, words, base, -1), slideOf(change, words, base, 1)];
  return base.gaps.slice(first - back, last + on + 1).some(isBroken) ? undefined : base.gaps[first];
}

/** Thunderbird shows these as one sign, and that is what is copied. */
const isDrawn = (typed: string, base: string): boolean =>
  typed === '±'
    ? base === '+/-'
    : /^\p{Emoji_Presentation}$/u.test(typed) && /^[>O]?[:;=8]['-]?[!-~]$/.test(base);

/** Outlook writes a link's address behind its text, even where the two are the same. */
function withoutAddresses(text: string, base: string, repairs: Repairs): string {
  const address = /\s?<((?:https?:\/\/|mailto:)([^<>\s]{1,2000}?))\/?>/g;
  const own = new Set(base.match(address)?.map((found) => found.trim()));
  return text.replace(address, (found, _: string, bare: string, at: number) => {
    const isAdded = !own.has(found.trim()) && (text.endsWith(bare, at) || text.endsWith(`${bare}/`, at));
    if (isAdded) repairs.add('addresses');
    return isAdded ? '' : found;
  });
}

export function unwrapped(text: string, original: string, form: Copy['form'], repairs: Repairs): string {
  const [{ words, gaps }, base, lines] = [wordsOf(text), wordsOf(`\n${original}\n`), text.split('\n')];
  const own = new Set(original.split('\n'));
  const margin = form === 'plain' ? marginOf(lines) : Infinity;
  const changes = changesBetween(
    base.words.map((one) => `${one}\n`),
    words.map((one) => `${one}\n`),
  );
  const sidesOf = ({ from, to, start, end }: Change): [string, string] => [
    words.slice(start, end).join(''),
    base.words.slice(from, to).join(''),
  ];
  const splitWords = new Set(changes.filter((change) => new Set(sidesOf(change)).size === 1));
  let [line, next, shift] = [0, 0, 0];
  for (let at = 1; at < words.length; at++) {
    const gap = gaps[at] as string;
    for (let passed = changes[next]; passed && passed.end < at; passed = changes[++next])
      shift = passed.to - passed.end;
    const coming = changes[next];
    const change = coming && coming.start <= at ? coming : undefined;
    const same = change ? undefined : base.gaps[at + shift];
    // Under format=flowed, a line that ends in a space is joined to the next.
    if (form === 'flowed' && same !== undefined && /^ +\n *$/.test(same) && gap === same.replace('\n', '')) {
      gaps[at] = same;
      repairs.add('line breaks');
    }
    if (!isBroken(gap)) continue;
    const breaks = gap.split('\n').length - 1;
    const [above = '', below = ''] = [lines[line], lines[(line += breaks)]];
    if (breaks > 1 || margin === Infinity || isBroken(same)) continue;
    let joiner = same;
    if (change && splitWords.has(change) && change.start < at && at < change.end) joiner = '';
    else if (change && !own.has(above) && !own.has(below) && !(at < change.end && startsBlock.test(below))) {
      joiner = joinerAt(at, change, words, base);
      if (joiner === '' && !unspaced.test(`${words[at - 1]}${words[at]}`)) joiner = ' ';
    }
    const moved = /^\s*\S*[ \u00a0]*/.exec(below)?.[0] ?? '';
    if (joiner === undefined || widthOf(`${above.trimEnd()}${joiner || ' '}${moved}`) < margin) continue;
    gaps[at] = joiner;
    repairs.add('line breaks');
  }
  for (const change of form === 'flowed' || form === 'html' ? changes : []) {
    if (!isDrawn(...sidesOf(change))) continue;
    words[change.start] = sidesOf(change)[1];
    repairs.add('smileys and signs');
  }
  const joined = gaps.map((gap, at) => gap + (words[at] ?? '')).join('');
  return form === 'plain' ? withoutAddresses(joined, original, repairs) : joined;
}
