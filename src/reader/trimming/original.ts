// Which quoted text is only there because the author pressed Reply.
import { decodeWords } from '../../mime/decode.js';
import { hasAddressOrMoment, isHeadLine } from '../../mime/forwarding.js';
import type { Headers } from '../../protocol/headers.js';
import { parentOf, tokenAnsweredBy, tokenInLine } from '../../protocol/receipt-marks.js';
import { parseSubject } from '../../protocol/subject.js';
import { hasText, type Line, unquoted } from '../line.js';
import type { Passage } from './roles.js';

export interface Occasion {
  /** A mail that is `related` refers to another, but has a Subject of its own. Programs that sign no headers give `unknown`. */
  kind: 'reply' | 'forward' | 'related' | 'new' | 'unknown';
  topic: string;
  sender?: string;
}

/** Only signed headers are asked, or anyone could change what a page gets. */
export function occasionOf(signed: Headers): Occasion {
  const isInThread = parentOf(signed) !== undefined;
  const { kind, topic } = parseSubject(decodeWords(signed.subject?.[0] ?? ''), isInThread);
  const known = { topic, sender: signed.from && decodeWords(signed.from[0] ?? '') };
  if (kind) return { kind, ...known };
  if (isInThread) return { kind: tokenAnsweredBy(signed) ? 'reply' : 'related', ...known };
  return { kind: signed.subject ? 'new' : 'unknown', ...known };
}

function headOf(lines: readonly Line[], { start, end }: Passage): string[] {
  return lines.slice(start, Math.min(end, start + 10)).map(({ text }) => unquoted(text));
}

/** The "To:" line in the head of a quoted mail, which names the author of the reply. */
export function addresseeIn(lines: readonly Line[], passage: Passage): string | undefined {
  return headOf(lines, passage).find((text) => /^\*?(?:to|an|[aà]|para|aan|till?|do|кому)\s?:/i.test(text));
}

/** The addresses in the head or attribution of a quoted mail. */
export function partiesIn(lines: readonly Line[], passage: Passage): string[] {
  const head = headOf(lines, passage);
  // Below the first blank line may stand the head of a mail that this one quotes in turn.
  const end = head.findIndex((text, index) => index > 1 && text === '');
  return head
    .slice(0, end < 0 ? undefined : end)
    .filter((text, index) => index < 2 || isHeadLine(text))
    .flatMap((text) => text.slice(0, 1000).match(/[^\s<>()[\]:;,"'*]+@[\p{L}\p{N}.-]*[\p{L}\p{N}]/gu) ?? []);
}

/** The token of the site's answer that a passage quotes. */
export function receiptIn(lines: readonly Line[], { start, end, kind }: Passage): string | undefined {
  if (kind === 'forward') return undefined;
  return lines
    .slice(start, end)
    .reduce<string | undefined>((found, { text }) => found ?? tokenInLine(text), undefined);
}

/** Whether the author's line announces what stands below it. */
export const announces = (text: string): boolean => /[:：]$/.test(text.trimEnd());

export const isIntroduced = ({ kind, attribution }: Passage): boolean =>
  kind !== 'quote' || attribution !== undefined;

/** Another's mail on a page cannot be taken back, so where a mail may be a reply, it is taken for one. */
function isOriginal(
  lines: readonly Line[],
  passage: Passage,
  { kind: occasion, topic }: Occasion,
  textAbove: string,
): boolean {
  const { kind, attribution, start, end } = passage;
  if (occasion === 'forward' || kind === 'forward') return false;
  if (attribution === 'certain' || receiptIn(lines, passage)) return true;
  if (occasion === 'new') return false;
  if (attribution || kind === 'original') return true;
  if (kind === 'pasted') {
    const head = headOf(lines, passage);
    const hasOurSubject =
      topic !== '' && head.some((text) => isHeadLine(text) && text.trimEnd().endsWith(` ${topic}`));
    return hasOurSubject || (textAbove !== '' && !announces(textAbove) && head.some(hasAddressOrMoment));
  }
  // Without a "… wrote:" line, it may be a quote that the author typed, or text that is only indented.
  const mark = lines[start]?.marks?.quote;
  const isLong = occasion !== 'unknown' && lines.slice(start, end).filter(hasText).length > 1;
  return (mark ? mark === 'cited' : isLong) && !announces(textAbove);
}

/**
 * The quoted original, if it only precedes or only follows the author's text. `own` are the indexes of the
 * author's lines. Where quotes and answers alternate, all stay.
 */
export function findOriginal(
  lines: readonly Line[],
  passages: readonly Passage[],
  own: readonly number[],
  occasion: Occasion,
): Passage[] {
  const [first = Infinity, last = -1] = [own[0], own.at(-1)];
  const below = passages.filter(({ start }) => start > last);
  const above = passages.filter(({ end }) => end <= first && own.length > 0);
  const textAbove = lines[last]?.text ?? '';
  // A last quote without a line of its own is the rest of one that was answered further up.
  const trailing = below.filter(
    (passage) =>
      (isIntroduced(passage) || passages.length === 1) && isOriginal(lines, passage, occasion, textAbove),
  );
  const goesOn = passages.some((passage) => passage.start > first && !isIntroduced(passage));
  const isAlone = passages.length - trailing.length === above.length && !goesOn;
  const leading = isAlone ? above.filter((passage) => isOriginal(lines, passage, occasion, '')) : [];
  return [...leading, ...trailing];
}
