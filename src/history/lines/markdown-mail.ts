// Where people have mailed Markdown to a MoinMoin page, as formatted mail always does. Only the history can tell
// their "## Heading" from a comment that was imported.
import { piecesOf } from '../../text/moin-pieces.js';
import { longestHead, type Syntax } from '../../text/syntax.js';
import type { LogEntry } from '../provenance.js';

export type Origin = Pick<LogEntry, 'user' | 'action'>;

interface Run {
  start: number;
  count: number;
  origin?: Origin;
}

type Lines = [from: number, to: number];

/** Whether it brought a text of its own, and did not work within one that was there. */
export const standsAlone = ({ action }: Origin): boolean =>
  ['insert', 'supersede', 'replace'].includes(action);

/** What stands in code does not count. `slight` is what people type in any syntax. */
const marks = new RegExp(
  [
    String.raw`(?<moin>\{\{\{[^]*?(?:\}\}\}|(?![^]))|''[^'\n]+''|<<\w+[(>]|\{\{attachment:|^ *\|\||^ (?:\*|1\.) |^=+ .*= *$)`,
    String.raw`(?<markdown>^(?<fence>\x60{3}|~~~)[^]*?(?:^\k<fence>|(?![^]))|\*\*[^\s*][^*\n]*\*\*|~~\w|\]\(|^\|[ :]*---)`,
    String.raw`(?<heading>^#{1,6} )`,
    String.raw`(?<slight>^(?:[-*+>]|\d+\.) |(?<!\S)\*[^\s*][^*\n]*(?<=\S)\*|\\[*_#[<])`,
    String.raw`\x60[^\x60\n]*\x60`,
  ].join('|'),
  'gm',
);

/** It is true of every text that has a part which looks like Markdown. */
const hasMarkdownMark = (text: string): boolean =>
  /^(?:[-*+>]|#{1,6}|\d+\.) |\*\S|\\[*_#[<]|~~|```|\]\(|^\|[ :]*---/m.test(text);

/** On a site of MoinMoin pages, "##" says nothing. A tie goes to Markdown, which hides no line. */
export function looksLikeMarkdown(text: string, usual: Syntax): boolean {
  let [lead, hasMark] = [0, false];
  for (const { groups: { moin, markdown, heading, slight } = {} } of text.matchAll(marks)) {
    const isClear = !!markdown || (!!heading && usual !== 'moin');
    hasMark ||= isClear || !!slight;
    lead += Number(isClear) - Number(!!moin);
  }
  return hasMark && lead >= 0;
}

/** The text of each mail, with the changes within it. `first` is the mail that gave the page's instructions. */
function mailsIn(runs: readonly Run[], first?: Origin): { lines: Lines; owner?: Origin }[] {
  const mails: { lines: Lines; owner?: Origin }[] = [];
  for (const { start, count, origin } of runs) {
    if (origin?.user === undefined || (origin === first && (start === 0 || origin.action !== 'change')))
      continue;
    const [last, owner] = [mails.at(-1), standsAlone(origin) ? origin : undefined];
    if (last?.lines[1] === start && (!owner || !last.owner || owner === last.owner)) {
      last.lines[1] += count;
      last.owner ??= owner;
    } else mails.push({ lines: [start, start + count], owner });
  }
  return mails;
}

/** In order. MoinMoin's headings are never among them, since mail finds sections by those. `usual` is the site's syntax. */
export function markdownLinesOf(
  lines: readonly string[],
  usual: Syntax,
  find: () => readonly Run[],
): Lines[] {
  const text = lines.join('\n');
  // Most pages then need no history.
  if (!hasMarkdownMark(text)) return [];
  const runs = find();
  const hasHead = usual !== 'moin' || /^(?:##.*\n)*#[a-z]/i.test(text.slice(0, longestHead));
  const mails = mailsIn(runs, hasHead ? runs[0]?.origin : undefined).filter(({ lines: [from, to] }) =>
    looksLikeMarkdown(lines.slice(from, to).join('\n'), usual),
  );
  const kinds: string[] = [];
  for (const {
    kind,
    lines: [from, to],
  } of mails.length > 0 ? piecesOf(text) : [])
    for (let line = from; line < to; line++) kinds[line] = kind;
  const found: Lines[] = [];
  for (const {
    lines: [from, to],
    owner,
  } of mails) {
    // A correction in a code block is code.
    if (!owner && kinds[from] === 'code') continue;
    const end = Math.min(to, lines.length);
    for (let [start, line] = [from, from]; line <= end; line++) {
      if (line < end && kinds[line] !== 'heading') continue;
      if (start < line) found.push([start, line]);
      start = line + 1;
    }
  }
  return found;
}
