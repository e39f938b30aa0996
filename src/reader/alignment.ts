// Mail programs mark footers and quotes in their HTML alone. Matching the two versions by their letters
// brings those marks to the plain text, which is the one that shows what was typed.
import { hasText, isRemainder, type Line } from './line.js';
import { parseOpeningLine } from './instructions/opening-line.js';

/** One character stands for a picture in both versions. */
const picture = '\ufffc';

/** Without what a program adds to one version only: addresses of links, and numbers of list items. */
function withoutAdditions(text: string): string {
  return text
    .replace(/\[(?:image: |cid:)[^[\]]{0,200}\]/g, picture)
    .replace(/<[^<>\s]{1,2000}>|\b(?:https?:\/\/|mailto:)\S+/g, ' ')
    .replace(/^[>\s]{0,200}\d{1,8}[.)]\s/, '');
}

function lettersOf({ text, look }: Line): string {
  const shown = look?.spans.map((span) => (span.picture ? picture : '') + span.text).join('') ?? text;
  return withoutAdditions(shown).replace(/[^\p{L}\p{N}\ufffc]+/gu, '');
}

/** The lines of one version, to be found again by their letters and in their order. */
class Search {
  private readonly letters: string;
  private readonly entries: { line: Line; start: number; end: number }[] = [];
  private entry = 0;
  private position = 0;
  /** How far ahead to look. It grows while nothing is found, since this version has that text in another form. */
  private reach = 300;

  constructor(lines: readonly Line[]) {
    const all = lines.map(lettersOf);
    let start = 0;
    lines.forEach((line, index) => {
      const end = start + (all[index]?.length ?? 0);
      if (end > start) this.entries.push({ line, start, end });
      start = end;
    });
    this.letters = all.join('');
  }

  private indexAt(position: number): number {
    let index = this.entry;
    while ((this.entries[index]?.end ?? Infinity) <= position) index++;
    return index;
  }

  /** The next lines that have these letters. */
  find(wanted: string): Line[] {
    const skipped = this.letters
      .slice(this.position, this.position + this.reach + wanted.length)
      .indexOf(wanted);
    const start = this.position + skipped;
    const first = this.entries[this.indexAt(start)];
    // A few letters turn up anywhere by chance, so they must start a line or be a picture's description.
    const isAnchored = skipped === 0 || first?.start === start || this.letters[start - 1] === picture;
    if (skipped < 0 || !first || (wanted.length < 8 && !isAnchored)) {
      this.reach = Math.min(this.reach + wanted.length, 3000);
      return [];
    }
    const from = this.indexAt(start);
    this.entry = this.indexAt(start + wanted.length - 1);
    [this.position, this.reach] = [start + wanted.length, 300];
    return this.entries.slice(from, this.entry + 1).map(({ line }) => line);
  }
}

function sameMarks({ marks: a }: Line, other: Line | undefined): boolean {
  const b = other?.marks;
  return a?.footer === b?.footer && a?.quote === b?.quote && a?.enclosed === b?.enclosed;
}

/** Without the spaces and marks of emphasis in which the two versions differ. */
const squeezed = (text: string): string => text.replace(/[\s*_/]+/g, '');

/** The plain lines with the marks of their twins. An opening line takes the HTML's text, which is not wrapped. */
export function withMarksOf(html: readonly Line[], plain: readonly Line[]): Line[] {
  const search = new Search(html);
  const letters = plain.map((line) => (isRemainder(line) || line.look ? '' : lettersOf(line)));
  const matches = letters.map((wanted) => (wanted === '' ? [] : search.find(wanted)));
  const twins = matches.map((found) =>
    found[0] && sameMarks(found[0], found.at(-1)) ? found[0] : undefined,
  );
  const following = [...twins];
  for (let index = twins.length - 2; index >= 0; index--) following[index] ??= following[index + 1];

  const lastOfHtml = html.findLast(hasText);
  let before: Line | undefined;
  let replaced: Line | undefined;
  return plain.flatMap((line, index): Line[] => {
    const [twin, found = []] = [twins[index], matches[index]];
    // Yahoo runs lines together in its plain version.
    if (found.length > 1 && squeezed(line.text) === squeezed(found.map(({ text }) => text).join('')))
      return found.map(({ text, marks }) => ({ text, marks }));
    if (!twin) {
      // A line that was not found belongs with the lines around it. At the end, only one without letters does.
      const after = following[index] ?? (letters[index] === '' ? lastOfHtml : undefined);
      const isBetween = before && after && sameMarks(before, after) && !line.look && !isRemainder(line);
      return [
        isBetween
          ? { ...line, marks: before?.marks?.code === undefined ? before?.marks : after.marks }
          : line,
      ];
    }
    before = twin;
    // Looking at a long paragraph again for each of its pieces would take the square of its length.
    const isPieceOfOpening =
      twin.text.length <= 2000 &&
      parseOpeningLine(twin.text) !== undefined &&
      squeezed(twin.text).includes(squeezed(line.text.replace(/^\s*(?:\d+[.)]|[-#]+) /, '')));
    if (twin === replaced && isPieceOfOpening) return [];
    const isOpening = isPieceOfOpening && !twin.look?.row && !/^\s*>/.test(line.text);
    if (isOpening) replaced = twin;
    return [{ text: isOpening ? twin.text : line.text, marks: twin.marks }];
  });
}

function wordsOf(lines: readonly Line[]): string[] {
  const word = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}]|[\p{L}\p{M}]{3,}|\d+/gu;
  const texts = lines.map(
    ({ text, look }) =>
      look?.spans.map((span) => (span.picture ? ` ${span.text} ` : span.text)).join('') ?? text,
  );
  return texts.flatMap((text) => withoutAdditions(text).normalize('NFKC').toLowerCase().match(word) ?? []);
}

/**
 * Whether `other` says something that `shown` does not. A program adds a few words to its plain version,
 * such as the names of pictures and the letters of a list, but none to its HTML.
 */
export function saysMore(other: readonly Line[], shown: readonly Line[]): boolean {
  const shownWords = wordsOf(shown);
  const known = new Set(shownWords);
  const words = wordsOf(other.map(({ text }) => ({ text })));
  const missing = words.filter((word) => !known.has(word));
  if (missing.length >= 10) return true;
  // Emphasis and wrapping can cut a word in two.
  const letters = shown
    .map(({ text }) =>
      text
        .normalize('NFKC')
        .toLowerCase()
        .replace(/[^\p{L}\p{M}\p{N}]+/gu, ''),
    )
    .join('');
  const count = missing.filter((word) => !letters.includes(word)).length;
  return count > 0 && (other.some(({ look }) => look) || count * 4 >= words.length);
}
