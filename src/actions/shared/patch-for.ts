// The lines that a change, or an insert or a replace with a section, makes of a page. The audit asks here too.
import { isUtf8 } from 'node:buffer';
import { Rejection } from '../../errors/reasons.js';
import { toCrlf } from '../../mime/bytes.js';
import type { Update } from '../../protocol/request.js';
import { compare } from '../../text/compare.js';
import { countLineFeeds, type Hunk, LineCursor, lineEndOf } from '../../text/hunks.js';
import { mergeInto } from '../../text/merge.js';
import { type Patch, wholeLinesOf } from '../../text/patch.js';
import { cutsWord, exchanged, mostPlaces } from '../../text/phrase.js';
import { respaced } from '../../text/respacing.js';
import { withOwnEnd } from '../../text/returned/own-end.js';
import { headingsOf, type Section, sectionsCalled } from '../../text/sections.js';
import type { Syntax } from '../../text/syntax.js';

export interface PatchRequest extends Pick<Update, 'section' | 'exchange' | 'text' | 'copy'> {
  action: string;
  syntax: Syntax;
  isTyped: boolean;
  /** A provider's signature does not fix runs of spaces. */
  isVouched: boolean;
}

/** A merge holds its texts as lines. With so many, that takes a few seconds, during which no other mail is applied. */
const most = { lines: 250_000, bytes: 16 * 2 ** 20 };
/** A search can take the length of the phrase times that of the page in steps. */
const mostSteps = 1e10;

/** Its message tells nothing of the page, since the author may only be allowed to write to it. */
export class NoSuchSection extends Rejection {
  constructor() {
    super(
      'no-target',
      'The heading that the mail names does not stand on the page exactly once.',
      'Give the heading as the page has it. If two are the same, leave "Update-Section" out, or have one reworded.',
    );
  }
}

function requireWorkable(page: Buffer): void {
  if (page.length > most.bytes || countLineFeeds(page) > most.lines)
    throw new Rejection(
      'too-large',
      `Only a page of up to ${most.bytes / 2 ** 20} MiB and ${most.lines} lines can be changed in part.`,
      'Add to its end, or replace the whole page.',
    );
  if (!isUtf8(page))
    throw new Rejection(
      'unsupported',
      'The page is not UTF-8, so it cannot be changed in part.',
      "Ask the administrator to save the page's file as UTF-8.",
    );
}

const withLineFeeds = (text: string): string => text.replaceAll('\r\n', '\n');
const plainText = (lines: Buffer): string => withLineFeeds(lines.toString());
const linesIn = (text: string): number => countLineFeeds(Buffer.from(text));
const leadingGapOf = (text: string): string => text.slice(0, text.lastIndexOf('\n', text.search(/\S/)) + 1);

/** A page in five parts. A mail brings no blank lines around its text, so those are no part of `text`. */
interface Scope {
  above: Buffer;
  gap: string;
  text: string;
  endGap: string;
  below: Buffer;
  /** The number of lines above. */
  from: number;
  level?: number;
}

function scopeOf(page: Buffer, section?: Section): Scope {
  const { from = 0, to = Infinity, level } = section ?? {};
  const cursor = new LineCursor(wholeLinesOf(page));
  const [above, all] = [cursor.take(from), plainText(to === Infinity ? cursor.rest() : cursor.takeUpTo(to))];
  const filled = all.trimEnd().length;
  const body = all.slice(0, filled && all.indexOf('\n', filled) + 1);
  const gap = leadingGapOf(body);
  return {
    above,
    gap,
    text: body.slice(gap.length),
    endGap: all.slice(body.length),
    below: to === Infinity ? Buffer.alloc(0) : cursor.rest(),
    from,
    level,
  };
}

/** The changes in a backlog mostly share a few earlier texts as their base, and those never change. */
const headingsOfBases = new WeakMap<Buffer, Partial<Record<Syntax, Section[]>>>();

function headingsOfBase(base: Buffer, syntax: Syntax): Section[] {
  const known = headingsOfBases.get(base) ?? {};
  headingsOfBases.set(base, known);
  return (known[syntax] ??= headingsOf(base, syntax));
}

/** Undefined unless the heading stands there once. */
function scopeIn(page: Buffer, { section, syntax }: PatchRequest, headings = headingsOf): Scope | undefined {
  if (section === undefined) return scopeOf(page);
  const [found, other] = sectionsCalled(page, syntax, section, headings(page, syntax));
  return found && !other ? scopeOf(page, found) : undefined;
}

/** Without the section's own heading, which people often copy along. */
function textFor({ text, section, syntax, isTyped }: PatchRequest, scope: Scope): string {
  const [own] = section === undefined ? [] : sectionsCalled(Buffer.from(text), syntax, section);
  if (own?.line !== 0 || own.level !== scope.level) return scopeOf(Buffer.from(text)).text;
  const rest = scopeOf(Buffer.from(text), { ...own, to: Infinity }).text;
  if (rest !== '' || !isTyped) return rest;
  throw new Rejection(
    'malformed',
    'The mail has no text but the heading.',
    'Put the text of the section below the opening lines, and send it again.',
  );
}

/** Markdown would take a text that stands right above an underlined heading for a part of that. */
const closed = (text: string, { endGap, below }: Scope): string =>
  text && !endGap && /^[^\n#=].*\n {0,3}(?:=+|-+) *\n/.test(plainText(below.subarray(0, 2000)))
    ? `${text}\n`
    : text;

/** What takes the place of the scope's gap and text. */
function bodyOf(text: string, scope: Scope): string {
  const gap = scope.text === '' && scope.level !== undefined ? '\n' : scope.gap;
  return text && gap + closed(text, scope);
}

function patchAt(start: number, old: string, fresh: string): Patch {
  const hunks: Hunk[] = old + fresh === '' ? [] : [[start, linesIn(old), linesIn(fresh)]];
  return { hunks, added: Buffer.from(fresh) };
}

function moved({ hunks, added }: Patch, by: number): Patch {
  return { hunks: hunks.map(([start, ...counts]) => [start + by, ...counts]), added };
}

const partOfWord =
  'Update-Old starts or ends inside a longer word or number, which was changed. If you did not mean that one, undo the change.';

function exchange(
  request: PatchRequest,
  { old, new: fresh }: Record<'old' | 'new', string>,
  scope: Scope,
): Found {
  const [body, where] = [
    scope.gap + scope.text,
    request.section === undefined ? 'on the page' : 'in that section',
  ];
  if (old.length * body.length > mostSteps)
    throw new Rejection('too-large', 'Update-Old is too long for so large a page.', 'Give fewer words.');
  const after = exchanged(body, withLineFeeds(old), withLineFeeds(fresh), !request.isVouched);
  if (typeof after === 'string')
    return {
      ...moved(compare(Buffer.from(body), Buffer.from(after)), scope.from),
      notes: after !== body && cutsWord(body, old) ? [partOfWord] : [],
    };
  if (after === 0)
    throw new Rejection(
      'stale',
      `The words of Update-Old do not stand ${where}.`,
      'Copy them from the page as it is now. If they are formatted or a link, give them with their markup, or give fewer.',
    );
  throw new Rejection(
    'no-target',
    `The words of Update-Old stand ${where} ${after}${after === mostPlaces ? ' or more' : ''} times.`,
    `Give more of the words around them, in Update-New too${request.section === undefined ? ', or name their heading by "Update-Section:"' : ''}.`,
  );
}

function merged(
  request: PatchRequest,
  text: string,
  start: Scope,
  page: Buffer,
  now?: Scope,
): Patch | undefined {
  const [old, mine] = [start.gap + start.text, bodyOf(text, start)];
  // Section against section, it does not matter where that has moved. As whole pages, its heading may have changed.
  const within = request.section !== undefined && now && mergeInto(mine, old, now.gap + now.text);
  if (within) return moved(within, now.from);
  const [above, below] = [plainText(start.above), start.endGap + plainText(start.below)];
  return mergeInto(above + mine + below, above + old + below, plainText(wholeLinesOf(page)));
}

export interface Found extends Patch {
  /** Sentences on what the author may have meant otherwise. */
  notes?: string[];
}

function withPlainLines(request: PatchRequest, page: Buffer, base: Buffer): Found | undefined {
  const scope = scopeIn(base, request, base === page ? headingsOf : headingsOfBase);
  if (!scope) throw new NoSuchSection();
  if (request.exchange) return exchange(request, request.exchange, scope);
  const [{ copy }, { from, gap, text: old }] = [request, scope];
  const given = withOwnEnd(textFor(request, scope), old, copy?.leftOff);
  if (request.action === 'insert')
    return patchAt(from + linesIn(gap + old), '', given && `\n${closed(given, scope)}`);
  if (request.action === 'replace')
    return given && old
      ? patchAt(from + linesIn(gap), old, closed(given, scope))
      : patchAt(from, gap + old, bodyOf(given, scope));
  requireWorkable(Buffer.from(given));
  const { text, notes } = copy ? respaced(given, old, copy) : { text: given, notes: [] };
  if (text === old) return { ...patchAt(0, '', ''), notes };
  const patch = merged(request, text, scope, page, base === page ? scope : scopeIn(page, request));
  return patch && { ...patch, notes };
}

/** `base` is the text that a change was made from. Undefined stands for a conflict. */
export function patchFor(request: PatchRequest, page: Buffer, base = page): Found | undefined {
  for (const text of new Set([page, base])) requireWorkable(text);
  const found = withPlainLines(request, page, base);
  return found && lineEndOf(page) === '\r\n' ? { ...found, added: toCrlf(found.added) } : found;
}
