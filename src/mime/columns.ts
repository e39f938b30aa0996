// How wide a line is for a mail program that wraps it.

/** A letter or sign of a script that has no spaces between its words, and may be broken anywhere. */
export const unspaced = /[\p{scx=Han}\p{scx=Hira}\p{scx=Kana}\p{sc=Thai}\uff00-\uff60]/u;

const wide = /[\p{scx=Han}\p{scx=Hira}\p{scx=Kana}\p{sc=Hangul}\uff00-\uff60]/gu;

/** At the most. An emoji counts twice, as its length does. */
export function widthOf(text: string): number {
  return text.replaceAll('\t', ' '.repeat(8)).replace(wide, '  ').length;
}
