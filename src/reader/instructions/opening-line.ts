// One line such as "Update-Page: Notes", which stands in for a header that a mail program cannot set.
import { actionWords, vocabulary } from '../../protocol/vocabulary.js';

export const lineNames = ['page', 'action', 'base', 'section', 'old', 'new'] as const;
const anyName = lineNames.join('|');

export const headerName = (name: string): string => `Update-${name.charAt(0).toUpperCase()}${name.slice(1)}`;

export interface OpeningLine {
  name: (typeof lineNames)[number];
  /** As it was typed, less the spaces around it. */
  value: string;
}

/** Plain text shows bold, italics and underlining by marks around the words. Word processors change hyphens. */
const hyphen = String.raw`[-\u2010-\u2015\u2212]`;
const typedLine = new RegExp(
  String.raw`^([*/_]*)Update${hyphen}(${anyName})([*/_]*)[ \t\u00a0\u202f]*[:：]([^]*)$`,
  'i',
);

export function parseOpeningLine(text: string): OpeningLine | undefined {
  const [, opening = '', name, closing, rest = ''] =
    typedLine.exec(text.replace(/^[^:：]{1,200}/, (start) => start.replace(/\p{Cf}/gu, '')).trimStart()) ??
    [];
  if (name === undefined) return undefined;
  let value = rest.trim();
  if (opening !== '' && closing === '') {
    const marks = Array.from(opening).reverse().join('');
    if (value.startsWith(marks)) value = value.slice(marks.length);
    else if (value.endsWith(marks)) value = value.slice(0, -marks.length);
  }
  return { name: name.toLowerCase() as OpeningLine['name'], value: value.trim() };
}

const endings = { none: '\\W*$', N: ' \\d', NAME: ' \\S' };
const actionWord = `(?:${actionWords
  .filter((name) => name !== 'insert')
  .map((name) => name + endings[vocabulary[name].argument ?? 'none'])
  .join('|')})`;
const misspeltBase = '(?:up\\w+[ _-]*base\\W*(?:r[a-z]*\\W*)?|update-\\w+\\s*:\\s*)\\d+\\W*$';
/** "Update-" and any word, or a slip in "Update" and a word that is known. */
const otherName = String.raw`(?:update${hyphen}[\w-]*|u[pdate]{3,6}[-_](?:${anyName}))[*/_]*\s*[:：]`;
const misspelt = new RegExp(
  `^(?:\\s{0,3}(?:\\d{1,2}[.)]|[-•o]|\\*|#+) +update-(?:${anyName}) ?:)|^[\\s*/_]{0,5}(?:${otherName}|update[ _]?(?:-\\s+|\\s+-\\s*)?(?:page|section|old|new)\\s*:|update-page(?:\\s*[=;]|\\s+\\S+$)|update-(?:section|old|new)(?![\\w-])|update[ _-]*action\\W+${actionWord}|up\\w+-\\w+\\s*:\\s*${actionWord}|${misspeltBase})`,
  'i',
);

/** Whether a line that is no opening line was plainly meant as one. */
export function isMisspeltOpeningLine(text: string): boolean {
  return misspelt.test(text.slice(0, 300));
}

/** The opening lines in a long text, found without splitting it. */
export function* openingLinesIn(text: string): Generator<OpeningLine> {
  for (const [line] of text.matchAll(/^[^\p{L}\p{N}>\n]{0,12}Update.{1,300}/gimu)) {
    const found = parseOpeningLine(line);
    if (found) yield found;
  }
}
