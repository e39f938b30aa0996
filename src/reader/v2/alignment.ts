// Mail programs mark footers and quotes in their HTML alone. Matching the two versions by their letters
// brings those marks to the plain text, which is the one that shows what was typed.
import { hasText, isRemainder, type Line } from './line.js';
import { parseOpeningLine } from './opening-line.js';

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

  /** The next line that has these letters. Undefined also if they run on into a line with other marks. */
  find(wanted: string): Line | undefined {
    const skipped = this.letters
      .slice(this.position, this.position + this.reach + wanted.length)
      .indexOf(wanted);
    const start = this.position + skipped;
    const first = this.entries[this.indexAt(start)];
    // A few letters turn up anywhere by chance, so they must start a line or be a picture's description.
    const isAnchored = skipped === 0 || first?.start === start || this.letters[start - 1] === picture;
    if (skipped < 0 || !first || (wanted.length < 8 && !isAnchored)) {
      this.reach = Math.min(this.reach + wanted.length, 3000);
      return undefined;
    }
    this.entry = this.indexAt(start + wanted.length - 1);
    [this.position, this.reach] = [start + wanted.length, 300];
    return sameMarks(first.line, this.entries[this.entry]?.line) ? first.line : undefined;
  }
}

function sameMarks({ marks: a }: Line, other: Line | undefined): boolean {
  const b = other?.marks;
  return a?.footer === b?.footer && a?.quote === b?.quote && a?.enclosed === b?.enclosed;
}

/** The plain lines with the marks of their twins. An opening line takes the HTML's text, which is not wrapped. */
export function withMarksOf(html: readonly Line[], plain: readonly Line[]): Line[] {
  const search = new Search(html);
  const letters = plain.map((line) => (isRemainder(line) || line.look ? '' : lettersOf(line)));
  const twins = letters.map((wanted) => (wanted === '' ? undefined : search.find(wanted)));
  const following = [...twins];
  for (let index = twins.length - 2; index >= 0; index--) following[index] ??= following[index + 1];

  const lastOfHtml = html.findLast(hasText);
  let before: Line | undefined;
  let replaced: Line | undefined;
  return plain.flatMap((line, index): Line[] => {
    const twin = twins[index];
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
    if (twin === replaced) return [];
    const isOpening = !twin.look?.row && parseOpeningLine(twin.text) && /^[\s*/_#]*Update/i.test(line.text);
    if (isOpening) replaced = twin;
    return [{ text: isOpening ? twin.text : line.text, marks: twin.marks }];
  });
}

function wordsOf(lines: readonly Line[]): string[] {
  const word = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}]|[\p{L}\p{M}]{3,}/gu;
  return lines.flatMap(({ text }) => withoutAdditions(text).toLowerCase().match(word) ?? []);
}

/** Whether much of what `other` says is not in `shown`. A program's two versions differ by a word or two at most. */
export function saysMore(other: readonly Line[], shown: readonly Line[]): boolean {
  const described = shown.flatMap(({ look }) => look?.spans.filter((span) => span.picture) ?? []);
  const known = new Set(wordsOf([...shown, ...described.map(({ text }) => ({ text }))]));
  const words = wordsOf(other);
  const missing = words.filter((word) => !known.has(word)).length;
  return missing > 0 && (missing >= 10 || missing * 4 >= words.length);
}
