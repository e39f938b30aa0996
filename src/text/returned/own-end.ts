// A page may end in what looks like a footer or a quoted mail. The reader cannot know that, but the base shows it.
import { Rejection } from '../../errors/reasons.js';
import { closingLine } from '../../protocol/correction.js';
import { sharedEnds } from '../compare.js';
import { keyOf } from './twin-lines.js';

const keysIn = (text: string): string[] => text.split('\n').map(keyOf).filter(Boolean);

/** The text with what the reader has `leftOff` below it, if that is the page's own. */
export function withOwnEnd(typed: string, base: string, leftOff = ''): string {
  if (leftOff === '') return typed;
  const missing = new Map<string, number>();
  for (const key of keysIn(base)) missing.set(key, (missing.get(key) ?? 0) + 1);
  for (const key of keysIn(typed)) missing.set(key, (missing.get(key) ?? 0) - 1);
  const keys = keysIn(leftOff);
  const telling = keys.slice(0, keys[0] === keyOf(closingLine) ? 1 : 3);
  if (!telling.some((key) => (missing.get(key) ?? 0) > 0)) return typed;
  const [found, old] = [keys.join(''), keysIn(base)];
  const start = old.lastIndexOf(keys[0] ?? '');
  const end = old.slice(start < 0 ? -keys.length : start).join('');
  const [head, tail] = sharedEnds(found, end);
  // Little more than a word may differ, or it could as well be the page's end with the author's footer below it.
  if (Math.max(found.length, end.length) - head - tail <= Math.min(24, head + tail))
    return `${typed.slice(0, -1)}${leftOff.trimEnd()}\n`;
  throw new Rejection(
    'malformed',
    "It is unclear whether the mail's last lines are those of the page, or your footer or a quote.",
    `Put the line "${closingLine}" below the text for the page, and send the mail again.`,
  );
}
