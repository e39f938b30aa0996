// Finding a text among bytes, and putting a mask in its place. Strings here hold one byte a character.
import { InputError } from '../../errors/failures.js';
import { endOfLine } from '../../mime/bytes.js';

/** It is the same for every text, so that it tells no length. */
export const mask = '[removed]';

const [fewestLetters, mostLetters] = [6, 65_536];

/** A line of base64 is taken for a part of a key, and is secret by itself. OpenSSH's keys share their first. */
const keyLine = /^(?!b3BlbnNzaC1rZXktdjE)[A-Za-z\d+/]{20,}=*$/;
const armorLine = /^-----(?:BEGIN|END) .*-----$/;

const bytesOf = (text: string): string => Buffer.from(text).toString('latin1');
const bare = (text: string): string =>
  text
    .normalize('NFC')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
const literal = (text: string): string => text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');

/** What may stand between any two letters: Markdown's marks, the NULs of UTF-16, and characters without width. */
const unseen = '[\\\\*_~`\\0]|\xc2\xad|\xe2\x80[\x8b-\x8d]|\xe2\x81\xa0|\xef\xbb\xbf|\xef\xbf\xbf';
/** Spaces count only where the text has one, or beside a line break. After that, so do the marks of quotes and comparisons. */
const filler = new RegExp(`(${unseen})|([ \\t\\r+]|\xc2\xa0|%20|&nbsp;|&#x20;)|(\\n)|[>|-]`, 'y');
const longestGap = 200;

/** How HTML and XML write a sign, and what mail programs make of quotation marks. */
const standIns: Partial<Record<string, string[]>> = {
  '&': ['&amp;'],
  '<': ['&lt;'],
  '>': ['&gt;'],
  '"': ['&quot;', '“', '”', '„'],
  "'": ['&apos;', '‘', '’'],
};

interface Letter {
  spellings: string[];
  followsSpace: boolean;
}

function lettersOf(text: string): Letter[] {
  return Array.from(text.normalize('NFC').matchAll(/(\s*)(\S)/gu), ([, space, letter = '']) => {
    const code = letter.codePointAt(0) ?? 0;
    const isSign = !/[a-z\d]/i.test(letter);
    const [hex, escaped] = [code.toString(16), Buffer.from(letter).toString('hex').replace(/../g, '%$&')];
    const spellings = [
      ...[letter, letter.normalize('NFD'), `&#x${hex.toUpperCase()};`, ...(standIns[letter] ?? [])].map(
        bytesOf,
      ),
      ...(code < 256 ? [letter] : []),
      ...(isSign ? [escaped, escaped.toUpperCase(), `&#${code};`, `&#x${hex};`] : []),
    ];
    // The longest first, since "%" also starts "%25".
    return { spellings: [...new Set(spellings)].sort((a, b) => b.length - a.length), followsSpace: !!space };
  });
}

/** Where the letters end, if they start at `start`. */
function endOf(letters: readonly Letter[], text: string, start: number, order: 1 | -1): number | undefined {
  let at = start;
  for (const { spellings, followsSpace } of letters) {
    let [hasSpace, hasBreak] = [false, false];
    const isHere = (spelling: string): boolean => text.startsWith(spelling, at);
    for (const from = at; ; at = filler.lastIndex) {
      const spelling = order > 0 ? spellings.find(isHere) : spellings.findLast(isHere);
      if (spelling !== undefined) {
        at += spelling.length;
        break;
      }
      filler.lastIndex = at;
      const [any, mark, space, lineFeed] = filler.exec(text) ?? [];
      if (!any || at === start || at - from > longestGap) return undefined;
      if (!(mark ?? space ?? lineFeed) && !hasBreak) return undefined;
      [hasSpace, hasBreak] = [hasSpace || !!space, hasBreak || !!lineFeed];
    }
    if (hasSpace && !hasBreak && !followsSpace) return undefined;
  }
  return at;
}

/** Each line of a match gets a mask, and no line becomes blank. */
function maskOf(match: string): string {
  const own = match.includes('\0') ? mask.replace(/.(?!$)/g, '$&\0') : mask;
  return match.replace(/[^ \t\r\n>\0](?:[^\r\n]*[^\r\n\0])?/g, own);
}

/** What each line becomes over which the text once ran on to the next. */
export type SplitLines = Map<string, string>;

const eachLine = /[^\r\n]+/g;
/** A large page or mail is looked at in pieces of about this size. Each copy of the whole would cost its size. */
const pieceSize = 2 ** 16;

export class Secret {
  private readonly needles: Letter[][] = [];
  /** Finds where one of them may start, far quicker than a look at each byte. */
  private starts = /(?!)/g;
  /** How many letters the text has. */
  length = Infinity;
  isAscii = true;
  /** Over how many bytes it may be spread, with the marks and line breaks that mail programs add. */
  reach = longestGap;
  /** The same with the longest gap at each letter. */
  private longest = 0;

  constructor(readonly text = '') {}

  static of(text: string): Secret {
    const all = text.split(/\r\n?|\n/).map((line) => line.trim());
    // Every key has those lines.
    const lines = all.filter((line) => line !== '' && !armorLine.test(line));
    const secret = new Secret(lines.join('\n'));
    secret.length = lines.join('').replace(/\s/g, '').length;
    if (secret.length > mostLetters)
      throw new InputError(`The text has more than ${mostLetters} characters. Give a part of it at a time.`);
    if (secret.length < fewestLetters)
      throw new InputError(
        `The text is too short to tell from other words: it needs ${fewestLetters} characters. Give it together with the words that stand beside it.`,
      );
    secret.add(secret.text);
    if (secret.isIn(mask))
      throw new InputError(
        'The text is a part of the mark that takes its place. Give it together with the words that stand beside it.',
      );
    for (const line of lines.length > 1 ? lines : []) if (keyLine.test(line)) secret.add(line);
    return secret;
  }

  /** Another text that must go with it. */
  add(text: string): void {
    const needle = lettersOf(text);
    this.needles.push(needle);
    this.reach = Math.max(this.reach, 8 * needle.length + longestGap);
    this.longest = 32 * this.reach;
    this.isAscii &&= bytesOf(text) === text;
    const starts = this.needles.map((letters) => {
      const [first, second] = letters.slice(0, 2).map(({ spellings }) => spellings.map(literal).join('|'));
      return `(?:${first ?? ''})(?=${second ?? ''}|${unseen}|[ \\t\\r\\n\xc2+%&])`;
    });
    this.starts = new RegExp([...new Set(starts)].join('|'), 'g');
  }

  private *matchesIn(text: string, mayOverlap = false): Generator<[start: number, end: number]> {
    const { starts } = this;
    for (let at = 0; ;) {
      starts.lastIndex = at;
      const start = starts.exec(text)?.index;
      if (start === undefined) return;
      let end = 0;
      for (const letters of this.needles)
        end = Math.max(end, endOf(letters, text, start, 1) ?? endOf(letters, text, start, -1) ?? 0);
      // An escape before it would tell that it starts with a sign.
      const isEscaped = start > at && text[start - 1] === '\\' && !/[a-z\d]/i.test(text.charAt(start));
      if (end > 0) yield [isEscaped ? start - 1 : start, end];
      at = end === 0 || mayOverlap ? start + 1 : end;
    }
  }

  isIn(data: Buffer | string): boolean {
    for (let at = 0; at < data.length; at += pieceSize + this.longest) {
      const end = at + pieceSize + 2 * this.longest;
      const text = typeof data === 'string' ? bytesOf(data.slice(at, end)) : data.toString('latin1', at, end);
      if (!this.matchesIn(text).next().done) return true;
    }
    return false;
  }

  /** Which of two overlapping matches counts depends on all that stands before, so both do here. */
  private runsAcross(data: Buffer, cut: number): boolean {
    const { longest } = this;
    const matches = this.matchesIn(data.toString('latin1', cut - longest, cut + longest), true);
    return [...matches].some(([start, end]) => start < longest && end > longest);
  }

  /** Pieces of whole lines, which divide no match. */
  *piecesOf(data: Buffer): Generator<Buffer> {
    for (let [at, end] = [0, 0]; at < data.length; at = end) {
      do end = endOfLine(data, end + pieceSize + this.longest);
      while (end < data.length && this.runsAcross(data, end));
      yield data.subarray(at, end);
    }
  }

  /** Whether a name has it in any case and with or without its signs, as one may name a heading. */
  isNamedIn(name: string): boolean {
    return bare(this.text) !== '' && bare(name).includes(bare(this.text));
  }

  private maskedString(text: string): string {
    let [result, at] = ['', 0];
    for (const [start, end] of this.matchesIn(text)) {
      result += text.slice(at, start) + maskOf(text.slice(start, end));
      at = end;
    }
    return result + text.slice(at);
  }

  /** Tells whether a page has the text, and adds to `split` the lines that `masked` could not know by themselves. */
  survey(page: Buffer, split: SplitLines): boolean {
    if (!this.isIn(page)) return false;
    for (const piece of this.piecesOf(page)) {
      const text = piece.toString('latin1');
      const after = this.maskedString(text).match(eachLine) ?? [];
      for (const [index, line] of (text.match(eachLine) ?? []).entries()) {
        const fresh = after[index] ?? line;
        if (fresh !== line && fresh !== this.maskedString(line)) split.set(line, fresh);
      }
    }
    return true;
  }

  /** It looks at each line by itself, so every copy of a line, in whatever revision, becomes the same. */
  masked(data: Buffer, split: SplitLines): Buffer {
    if (split.size === 0 && !this.isIn(data)) return data;
    const pieces = Array.from(this.piecesOf(data), (piece) => {
      const text = piece.toString('latin1');
      const fresh = text.replace(eachLine, (line) => this.maskedString(split.get(line) ?? line));
      return fresh === text ? piece : Buffer.from(fresh, 'latin1');
    });
    return Buffer.concat(pieces);
  }

  /** For a field, and for whatever is printed. */
  hidden(text: string): string {
    return Buffer.from(this.maskedString(bytesOf(text)), 'latin1').toString();
  }
}
