// A page's own text that comes back corrected. It may hold anything that looks like a quote, a footer or an opening
// line, so only what follows it is left off, and no HTML is made into Markdown.
import { Rejection } from '../../errors/reasons.js';
import { attributionAt, enclosedMailAt } from '../../mime/forwarding.js';
import { closingLine } from '../../protocol/correction.js';
import { tokenInLine } from '../../protocol/receipt-marks.js';
import type { Copy } from '../../protocol/request.js';
import { isBareLink, linesAsText } from '../html/to-text.js';
import { actionIn } from '../instructions/action.js';
import { type OpeningLine, parseOpeningLine } from '../instructions/opening-line.js';
import { hasText, isRemainder, type Line, type Span, unquoted } from '../line.js';
import { findFooter } from './footer.js';
import { findOriginal } from './original.js';
import { rolesOf } from './roles.js';
import type { Manner, Sifted } from './sifting.js';

export interface SiftedCopy extends Sifted {
  copy: Omit<Copy, 'form'>;
  isClosed: boolean;
  /** Sentences on what did not count. */
  remarks: string[];
}

const evened = (text: string): string => text.replace(/[\s\p{Cf}]+/gu, '').toLowerCase();
const closing = evened(closingLine);
const isClosing = ({ text, marks }: Line): boolean =>
  text.length < 100 && !marks?.quote && evened(text) === closing;
const touchesClosing = ({ text }: Line): boolean =>
  !text.startsWith('>') &&
  (evened(text.slice(0, 100)).startsWith(closing) || evened(text.slice(-100)).endsWith(closing));

/** A style without the signs for it: Thunderbird shows *this* in bold, stars and all. */
function showsFormatting({ text, look }: Line): boolean {
  const isStyled = ({ text: words, bold, italic, struck, href }: Span): boolean =>
    href === undefined
      ? [bold, italic, struck].includes(true) && words.trim() !== '' && !/[*/]/.test(text)
      : !isBareLink(words, href);
  return look !== undefined && (look.spans.some(isStyled) || isRendered({ text, look }));
}

const isRendered = ({ look }: Line): boolean => (look?.heading ?? look?.row) !== undefined;

/** Without the addresses of links, and without the room that HTML leaves around a quote or preformatted text. */
function asTyped(lines: readonly Line[]): Line[] {
  const isSetOff = (line?: Line): boolean => (line?.marks?.quote ?? line?.marks?.code) !== undefined;
  return lines
    .filter(({ isGap }, index) => !isGap || !(isSetOff(lines[index - 1]) || isSetOff(lines[index + 1])))
    .map((line) => {
      const { look } = line;
      const spans = look?.spans.map((span) => ({ ...span, href: undefined }));
      return look && spans ? { ...line, look: { ...look, spans } } : line;
    });
}

/** Where the site's quoted answer starts. That holds the page again, perhaps with a closing line and no quote marks. */
function startOfAnswer(lines: readonly Line[]): number | undefined {
  const texts = lines.map(({ text }) => unquoted(text));
  const lastClosing = lines.findLastIndex(isClosing);
  const isBase = (text: string): boolean => parseOpeningLine(text)?.name === 'base';
  const isQuoted = (index: number): boolean =>
    lines[index]?.marks?.quote !== undefined || lines[index]?.text[0] === '>';
  // Some programs quote only what is selected, and that is what was just copied.
  const sign = texts.findIndex((text, index) =>
    tokenInLine(text) === undefined
      ? index > lastClosing && isQuoted(index) && isBase(text)
      : index > lastClosing || (!isQuoted(index) && texts.slice(index, index + 16).some(isBase)),
  );
  const isHead = (index: number): boolean =>
    attributionAt(texts, index)?.attribution === 'certain' || enclosedMailAt(texts, index) !== undefined;
  for (let index = sign; index >= Math.max(0, sign - 150); index--) {
    if (!isHead(index)) continue;
    // The head of a quoted mail is known at several of its lines.
    while (index > 0 && texts[index - 1] !== '' && isHead(index - 1)) index--;
    const above = lines.slice(0, index).findLastIndex(hasText);
    return lines[above]?.look?.isRule ? above : index;
  }
  return undefined;
}

/** Where the quoted mail and the footer start, in a mail that has no closing line. */
function endsOf(
  lines: readonly Line[],
  answer: number | undefined,
  manner: Manner,
  isChange: boolean,
): number[] {
  const { occasion, keepsSpaces } = manner;
  const { roles, passages } = rolesOf(lines.slice(0, answer));
  const last = passages.at(-1);
  const above = lines.slice(0, last?.start).findLastIndex(hasText);
  const isAnswered = last && answer === undefined && occasion.kind !== 'new' && above >= 0;
  const isLast = isAnswered && /^(?:--\s*)?$/.test(lines.slice(last.end).find(hasText)?.text ?? '');
  const [original] = isLast ? findOriginal(lines, [last], [above], occasion) : [];
  const quote = answer ?? original?.start ?? lines.length;
  const { footer } = findFooter(
    lines.slice(0, quote),
    { roles: roles.slice(0, quote).map((role) => (role === 'code' ? role : 'own')), passages: [] },
    keepsSpaces,
    // A change is compared with its base, which shows if what looks like a footer is the page's.
    isChange ? { mayBeReply: false, sender: occasion.sender } : undefined,
  );
  // Outlook on a phone marks two footers, its user's and its own.
  const [found, judged] = [new Set(footer), [undefined, lines[footer.at(-1) ?? -1]?.marks?.footer]];
  const isText = (line: Line, index: number): boolean =>
    index < quote &&
    hasText(line) &&
    !found.has(index) &&
    (found.size === 0 || judged.includes(line.marks?.footer));
  const end = lines.findLastIndex(isText);
  const start = lines.findIndex((line, index) => index > end && hasText(line));
  return [start < 0 ? quote : Math.min(start, quote), quote];
}

/** How many lines are the mail's. Below those that the site wrote, which end in the base, the page may have its own. */
function openingOf({ opening, openingAt }: Sifted, lines: readonly Line[], isClosed: boolean): number {
  const count = opening.findIndex(({ name }) => name === 'base') + 1;
  const below = lines[lines.indexOf(openingAt[count - 1] as Line) + 1];
  const names = new Set(opening.slice(0, count).map(({ name }) => name));
  if (!isClosed || !names.has('action') || (below && hasText(below))) return opening.length;
  if (opening.slice(count).some(({ name }) => !names.has(name)))
    malformed(
      'It is unclear whether the line below "Update-Base:" is an opening line or the start of the text.',
      'Put it above "Update-Base:", or between `backticks`.',
    );
  return count;
}

function malformed(cause: string, remedy: string): never {
  throw new Rejection('malformed', cause, `${remedy} Then send the mail again.`);
}

/** Undefined for any mail but a change of a text, the replace of a section, or one that has a base and the closing line. */
export function asCopy(all: readonly Line[], sifted: Sifted, manner: Manner): SiftedCopy | undefined {
  if (!manner.headed) return undefined;
  const hasClosing = all.some(isClosing);
  const count = openingOf(sifted, all, hasClosing);
  const opening = sifted.opening.slice(0, count);
  const given = (wanted: OpeningLine['name']): string | undefined =>
    [...(manner.headed ?? []), ...opening].find(({ name }) => name === wanted)?.value;
  const [action, hasBase] = [actionIn(given('action') ?? ''), given('base') !== undefined];
  const isChange = action === 'change' && hasBase && given('old') === undefined;
  const isSection = given('section') !== undefined && !all.some(showsFormatting);
  if (!isChange && !(action === 'replace' && ((hasClosing && hasBase) || isSection))) {
    const isAstray = sifted.idle.some(({ line, role }) => line.name === 'base' && role === 'code');
    if (isAstray && !manner.isStrict && all.some((line) => line.look && isClosing(line)))
      malformed('The opening lines are not at the top of the mail.', 'Remove what stands above them.');
    return undefined;
  }

  const [first, last] = [sifted.openingAt[0], sifted.openingAt[count - 1]].map((line) =>
    all.indexOf(line as Line),
  );
  const lines = all.slice((last ?? -1) + 1);
  if (lines.some(isRemainder)) {
    if (manner.isStrict) return undefined;
    throw new Rejection('too-large', 'The text has too many lines.', 'Change one section of the page.');
  }
  const answer = manner.trims || hasClosing ? startOfAnswer(lines) : undefined;
  const closedAt = lines.slice(0, answer).findLastIndex(isClosing);
  const isClosed = closedAt >= 0;
  const [end = lines.length, quote = lines.length] = isClosed
    ? [closedAt, answer]
    : manner.trims
      ? endsOf(lines, answer, manner, isChange)
      : [];
  const text = lines.slice(0, end);
  if (!isClosed && text.some(touchesClosing))
    malformed(`There are other words on the line "${closingLine}".`, 'Put them on a line above it.');
  if (text.some(isRendered))
    malformed(
      'The text has formatted headings or tables, where the page has the signs for them.',
      'Start from the text that "Edit" or "Update-Action: show" gives you, and type the signs.',
    );

  const kept = asTyped(text);
  const below = lines.slice(isClosed ? end + 1 : end, quote);
  const isMarked = below.filter(hasText).every(({ marks }) => marks?.footer !== undefined);
  const isFooter = !isClosed || isMarked || below.find(hasText)?.text.trim() === '--';
  // Of the site's answer, only the first lines could be mistaken: the page follows them.
  const doubtful = lines.slice(...(below.some(hasText) ? [end, quote] : [quote, answer && answer + 3]));
  // A page may hold the closing line itself.
  const isDoubtful = isClosed
    ? !isFooter
    : doubtful.some((line) => hasText(line) && line.marks?.footer === undefined);
  const blanks = kept.length - kept.findLastIndex(hasText);
  const textAt = (last ?? -1) + 1 + Math.max(0, text.findIndex(hasText));
  const isLoose = count > 0 && (!isClosed || hasText(lines[0] ?? { text: '' }));
  return {
    ...sifted,
    opening,
    idle: [],
    hasMisspeltLine: isLoose && sifted.hasMisspeltLine,
    mayBeWrapped: isLoose && sifted.mayBeWrapped,
    kept: kept.map((line) => ({ line, role: 'own' })),
    leftOff: {
      footer: isFooter ? below : [],
      original: lines.slice(quote),
      isUnquoted: false,
      isUnclear: false,
    },
    isClosed,
    copy: {
      isSpread: count === 0 || textAt - (first ?? 0) > count + 1,
      leftOff: isDoubtful ? '\n'.repeat(blanks) + linesAsText(asTyped(doubtful)) : '',
      mayBeEmpty: isClosed && isFooter && given('section') !== undefined,
    },
    remarks: [
      ...(isFooter
        ? []
        : [
            `What stands below the line "${closingLine}" was left off. If it is not your footer, send it again above that line.`,
          ]),
      ...(text.some(showsFormatting)
        ? [
            "The mail's formatting and links were not used, only its words. Type the page's own signs for them.",
          ]
        : []),
    ],
  };
}
