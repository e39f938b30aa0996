// Whose each line is: the author's, or part of a quote or a forwarded mail.
import {
  type Attribution,
  attributionAt,
  type EnclosedMail,
  enclosedMailAt,
  endsForward,
  isHeadLine,
} from '../../mime/forwarding.js';
import { hasText, isBlank, isRemainder, type Line, unquoted } from '../line.js';
import { parseOpeningLine } from '../instructions/opening-line.js';

export type Role = 'own' | 'code' | 'quote' | 'enclosed' | 'footer';

/** Someone else's text, from the line that introduces it up to `end`, which is the first line after it. */
export interface Passage {
  start: number;
  end: number;
  kind: 'quote' | EnclosedMail;
  attribution?: Attribution;
}

export interface Roles {
  roles: Role[];
  passages: Passage[];
  /** The lines without a quote mark that were taken for part of a quote. */
  overflow: Set<number>;
}

/** A line that starts with ">5" or ">=" compares numbers. GroupWise puts ">>>" around its "… wrote:" line. */
function isQuoted(line: Line): boolean {
  const hasMark = /^ {0,3}>(?![\d=])/.test(line.text) && !/[\dM] >>>$/.test(line.text);
  return line.marks?.quote !== undefined || (hasMark && !isRemainder(line));
}

/** Whether a line may be the end of the one above, which was too long and was wrapped on the way. */
function mayOverflow(above: string, { text, marks }: Line): boolean {
  // HTML tells for sure whose a line is.
  if (marks || above.length > 100 || text.length > 100 || parseOpeningLine(text)) return false;
  if (/:\/\/\S+$/.test(above)) return /^\S+$/.test(text) && /[=_/%&]/.test(text);
  const word = /^\S+/.exec(text)?.[0];
  return word !== undefined && above.length + word.length >= 72 && /[\p{L}\d,;]$/u.test(above.trimEnd());
}

/** An answer can stand where the end of a full line would. So a few words count only if the quote's sentence or head goes on. */
function readsAsQuote([above = '', ...rest]: readonly string[], below: string): boolean {
  const [text = ''] = rest;
  const isInHead = [above, below].every((line) => isHeadLine(unquoted(line)));
  const areAddresses = rest.every((line) => line.includes('@') && !/(?:^| )\p{Ll}+ /u.test(line));
  if ((isInHead && /[,;]$/.test(above.trimEnd()) && areAddresses) || /:\/\/\S+$/.test(above)) return true;
  const goesOn = text.length >= 40 || /[=_/%&]|(?: \S+){3}[.!?]$/.test(text) || /^[> ]+\p{Ll}/u.test(below);
  return goesOn && /[\p{L},]$/u.test(above.trimEnd()) && rest.every((line) => /^\p{Ll}/u.test(line));
}

/** The lines that have lost their mark in the midst of a quote. */
function findOverflow(lines: readonly Line[], roles: readonly Role[]): Set<number> {
  const found = new Set<number>();
  let run: number[] | undefined;
  for (const [index, line] of lines.entries()) {
    if (roles[index] === 'quote') {
      if (run?.length) {
        const texts = lines.slice(index - 1 - run.length, index).map(({ text }) => text);
        if (readsAsQuote(texts, line.text)) for (const at of run) found.add(at);
      }
      run = [];
    } else if (run && mayOverflow(lines[index - 1]?.text ?? '', line)) run.push(index);
    else run = undefined;
  }
  return found;
}

/** Some phones start the "… wrote:" line right after the author's last word. */
export function withAttributionsApart(lines: readonly Line[]): Line[] {
  return lines.flatMap((line, index): Line | Line[] => {
    const { text, marks } = line;
    if (text.length > 2000 || !text.endsWith(' wrote:') || isQuoted(line) || marks?.code !== undefined)
      return line;
    const start = text.search(/(?:-{2,3} ?| )On (?:[A-Z][a-z]{2,8},? ){1,2}\d.{0,200}@/);
    const isShared =
      /\p{L}/u.test(text.slice(0, Math.max(0, start))) && lines.slice(index + 1, index + 4).some(isQuoted);
    return isShared
      ? [text.slice(0, start), text.slice(start).trim()].map((half) => ({ text: half, marks }))
      : line;
  });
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

  constructor(
    private readonly lines: readonly Line[],
    private readonly roles: Role[],
  ) {
    this.texts = lines.map(({ text }) => unquoted(text));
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

  private quoteAt(index: number): Passage {
    const end = this.endOfQuote(index);
    const first = Math.min(
      this.next(index, (_, at) => this.texts[at] !== ''),
      end - 1,
    );
    // Apple Mail puts the "… wrote:" line into the quote, and Hotmail the head.
    return attributionAt(this.texts, first)?.attribution === 'certain'
      ? { start: index, end, kind: 'quote', attribution: 'certain' }
      : { start: index, end, kind: enclosedMailAt(this.texts, first) ?? 'quote' };
  }

  /** A "… wrote:" line and the mail below it, which some programs give no quote marks. */
  private attributedAt(line: Line, start: number): Passage | undefined {
    const found = attributionAt(this.texts, start);
    if (!found || parseOpeningLine(line.text)) return undefined;
    const attribution = line.marks?.attribution ? 'certain' : found.attribution;
    const below = this.next(found.end, (other) => !isBlank(other));
    if (this.roles[below] === 'quote')
      return { start, end: this.endOfQuote(below), kind: 'quote', attribution };
    if (found.attribution !== 'certain') return undefined;
    // Above a quote that has no such line of its own, the text is the author's, typed below this one.
    const isOlder = (at: number): boolean =>
      attributionAt(this.texts, at)?.attribution === 'certain' ||
      enclosedMailAt(this.texts, at) !== undefined;
    const stop = this.next(below, (_, at) => this.roles[at] === 'quote' || isOlder(at));
    if (this.roles[stop] === 'quote' && !isOlder(stop)) return undefined;
    return { start, end: this.endOfEnclosed(start, 'original'), kind: 'original' };
  }

  private endOfEnclosed(start: number, kind: EnclosedMail): number {
    const isMarked = this.lines[start]?.marks?.enclosed !== undefined;
    const end = this.next(start + 1, (other, at) =>
      isMarked
        ? other.marks !== undefined && !other.marks.enclosed && hasText(other)
        : endsForward(this.lines[at - 1]?.text ?? '') || (kind === 'original' && other.startsPart === true),
    );
    // The "-- " of the author's own footer has no letters by which to find it in the HTML.
    return end < this.lines.length && this.lines[end - 1]?.text === '-- ' ? end - 1 : end;
  }

  private enclosedAt(line: Line, index: number): Passage | undefined {
    const marked = line.marks?.enclosed;
    // People type into the element that Thunderbird makes for a forward, above its title.
    const byMark = marked === 'original' || (marked && /^-{4}/.test(line.text)) ? marked : undefined;
    const written = enclosedMailAt(this.texts, index);
    const kind = written === 'pasted' || !written ? (byMark ?? written) : written;
    if (!kind) return undefined;
    // Apple Mail quotes what it forwards, and other programs can quote an original below its head.
    const isHead = (at: number): boolean =>
      kind !== 'forward' && (isHeadLine(this.texts[at] ?? '') || attributionAt(this.texts, at) !== undefined);
    const below = this.next(
      index + 1,
      (other, at) => this.roles[at] === 'quote' || (hasText(other) && !isHead(at)),
    );
    if (this.roles[below] === 'quote') return { start: index, end: this.endOfQuote(below), kind };
    return { start: index, end: this.endOfEnclosed(index, kind), kind: marked === 'forward' ? marked : kind };
  }

  findAll(): void {
    for (let index = 0; index < this.lines.length; index++) {
      const line = this.lines[index] as Line;
      const role = this.roles[index];
      const isCandidate = role === 'own' && hasText(line) && !isRemainder(line);
      const passage =
        role === 'quote'
          ? this.quoteAt(index)
          : isCandidate && (this.enclosedAt(line, index) ?? this.attributedAt(line, index));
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
  const overflow = findOverflow(lines, roles);
  for (const index of overflow) roles[index] = 'quote';
  markFences(lines, roles);
  const passages = new Passages(lines, roles);
  passages.findAll();
  return { roles, passages: passages.found, overflow };
}
