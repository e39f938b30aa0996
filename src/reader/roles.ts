// Whose each line is: the author's, or part of a quote or a forwarded mail.
import {
  attributionIn,
  type EnclosedMail,
  enclosedMailAt,
  endsForward,
  isHeadLine,
  startsAttribution,
} from '../mime/forwarding.js';
import { hasText, isBlank, isRemainder, type Line } from './line.js';
import { parseOpeningLine } from './opening-line.js';

export type Role = 'own' | 'code' | 'quote' | 'enclosed' | 'footer';

/** Someone else's text, from the line that introduces it up to `end`, which is the first line after it. */
export interface Passage {
  start: number;
  end: number;
  kind: 'quote' | EnclosedMail;
  attribution?: 'certain' | 'likely';
}

export interface Roles {
  roles: Role[];
  passages: Passage[];
}

/** A line that starts with ">5" or ">=" compares numbers. */
function isQuoted(line: Line): boolean {
  return line.marks?.quote !== undefined || (/^ {0,3}>(?![\d=])/.test(line.text) && !isRemainder(line));
}

/** Markdown's fences and MoinMoin's braces. One that is never closed makes no code. */
function markFences(lines: readonly Line[], roles: Role[]): void {
  let open: { start: number; closing: string } | undefined;
  lines.forEach(({ text }, index) => {
    if (open && text.trim().startsWith(open.closing)) {
      roles.fill('code', open.start, index + 1);
      open = undefined;
    } else if (!open && roles[index] === 'own') {
      const fence = /^ {0,3}(`{3,}(?=[^`]*$)|~{3,}|\{\{\{(?!.*\}\}\}))/.exec(text.slice(0, 200))?.[1];
      if (fence) open = { start: index, closing: fence.replaceAll('{', '}') };
    }
  });
}

class Passages {
  readonly found: Passage[] = [];
  /** Without quote marks, so that a forward is also known where a program has put it inside a quote. */
  private readonly texts: string[];
  private readonly lastQuote: number;

  constructor(
    private readonly lines: readonly Line[],
    private readonly roles: Role[],
  ) {
    this.texts = lines.map(({ text }) => text.replace(/^[>\s]+/, ''));
    this.lastQuote = roles.lastIndexOf('quote');
  }

  private isBlankAt(index: number): boolean {
    const line = this.lines[index];
    return line !== undefined && isBlank(line);
  }

  /** The first line from `start` on for which `test` holds, or the end. */
  private next(start: number, test: (line: Line, index: number) => boolean): number {
    let index = start;
    for (let line = this.lines[index]; line && !test(line, index); line = this.lines[index]) index++;
    return index;
  }

  /** Blank lines do not end a quote, but an answer or a new "… wrote:" line does. */
  private endOfQuote(start: number): number {
    return this.next(start, (line, index) => this.roles[index] !== 'quote' && !isBlank(line));
  }

  /** The "… wrote:" line above a quote. Programs wrap a long one. */
  private attributionAbove(quote: number): Pick<Passage, 'start' | 'attribution'> | undefined {
    const floor = this.found.at(-1)?.end ?? 0;
    let start = quote - 1;
    while (start >= floor && this.isBlankAt(start)) start--;
    const [line, above] = [this.lines[start], this.lines[start - 1]];
    if (start < floor || !line || this.roles[start] !== 'own' || parseOpeningLine(line.text))
      return undefined;
    const attribution = attributionIn(line.text);
    const isWrapped =
      start > floor && above && !(attribution && /\d:\d\d/.test(line.text)) && startsAttribution(above.text);
    if (isWrapped && attributionIn(`${above.text} ${line.text}`) === 'certain')
      return { start: start - 1, attribution: 'certain' };
    return attribution && { start, attribution: line.marks?.attribution ? 'certain' : attribution };
  }

  private quoteAt(index: number): Passage {
    const end = this.endOfQuote(index);
    const first = Math.min(
      this.next(index, (_, at) => this.texts[at] !== ''),
      end - 1,
    );
    // Apple Mail puts the "… wrote:" line into the quote.
    if (attributionIn(this.texts[first] ?? '') === 'certain')
      return { start: index, end, kind: 'quote', attribution: 'certain' };
    const above = this.attributionAbove(index);
    return {
      start: index,
      end,
      kind: above ? 'quote' : (enclosedMailAt(this.texts, first) ?? 'quote'),
      ...above,
    };
  }

  private enclosedAt(line: Line, index: number): Passage | undefined {
    const marked = line.marks?.enclosed;
    // People type into the element that Thunderbird makes for a forward, above its title.
    const byMark = marked === 'original' || (marked && /^-{4}/.test(line.text)) ? marked : undefined;
    const isUnmarkedQuote = index > this.lastQuote && attributionIn(line.text) === 'certain';
    const written = enclosedMailAt(this.texts, index);
    const kind =
      (written === 'pasted' || !written ? (byMark ?? written) : written) ??
      (isUnmarkedQuote ? 'pasted' : undefined);
    if (!kind) return undefined;
    // Apple Mail quotes what it forwards, and other programs can quote an original below its head.
    const isHead = (at: number): boolean =>
      kind === 'original' &&
      (isHeadLine(this.texts[at] ?? '') || attributionIn(this.texts[at] ?? '') !== undefined);
    const below = this.next(
      index + 1,
      (other, at) => this.roles[at] === 'quote' || (hasText(other) && !isHead(at)),
    );
    if (this.roles[below] === 'quote') return { start: index, end: this.endOfQuote(below), kind };
    let end = this.next(index + 1, (other, at) =>
      marked
        ? other.marks !== undefined && !other.marks.enclosed && hasText(other)
        : endsForward(this.lines[at - 1]?.text ?? '') || (kind === 'original' && other.startsPart === true),
    );
    // The "-- " of the author's own footer has no letters by which to find it in the HTML.
    if (end < this.lines.length && this.lines[end - 1]?.text === '-- ') end--;
    return { start: index, end, kind: marked === 'forward' ? marked : kind };
  }

  findAll(): void {
    for (let index = 0; index < this.lines.length; index++) {
      const line = this.lines[index] as Line;
      const role = this.roles[index];
      const isCandidate = role === 'own' && hasText(line) && !isRemainder(line);
      const passage = role === 'quote' ? this.quoteAt(index) : isCandidate && this.enclosedAt(line, index);
      if (!passage) continue;
      this.found.push(passage);
      this.roles.fill(passage.kind === 'quote' ? 'quote' : 'enclosed', passage.start, passage.end);
      index = passage.end - 1;
    }
  }
}

export function rolesOf(lines: readonly Line[]): Roles {
  const roles = lines.map((line): Role => {
    if (line.marks?.code !== undefined && !line.marks.quote) return 'code';
    return isQuoted(line) ? 'quote' : 'own';
  });
  markFences(lines, roles);
  const passages = new Passages(lines, roles);
  passages.findAll();
  return { roles, passages: passages.found };
}
