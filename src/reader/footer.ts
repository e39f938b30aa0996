// The footer (or "signature") that a mail program puts below what its user types.
import { hasText, isBlank, isRemainder, type Line } from './line.js';
import type { Role } from './roles.js';

/** More than this below "-- " is more likely text that the author set off. A program's own mark is trusted further. */
const mostLines = { typed: 15, marked: 60 };

/** What phones write, with nothing to mark it. */
const deviceLine = new RegExp(
  '^(?:(?:sent from my|von meinem|envoyé de mon|enviado (?:desde mi|do meu|de meu)|inviato da(?:l mio)?|' +
    'verstuurd vanaf mijn|skickat från min|sendt fra min|отправлено с) (?:iphone|ipad|galaxy|android|samsung)' +
    '(?: device| gerät)?(?: with k-9 mail\\. please excuse my brevity| gesendet)?|' +
    '(?:get|sent from) outlook for (?:ios|android|mac)(?: ?<\\S+>)?)\\.?$',
  'i',
);

/** Inline PGP cannot sign the space in "-- ", so there it is missing. */
function isSeparator({ text }: Line, keepsSpaces: boolean): boolean {
  return /^--[ \u00a0]$/.test(text) || (!keepsSpaces && text === '--');
}

const isPostscript = ({ text }: Line): boolean => /^\s*P\.? ?(?:P\.? ?)?S\b/.test(text);

function markedFooter(lines: readonly Line[], own: readonly number[]): number[] {
  const footerAt = (index: number): number | undefined => lines[index]?.marks?.footer;
  const last = own.findLast((index) => footerAt(index) !== undefined);
  if (last === undefined) return [];
  const isDashes = (index: number): boolean => lines[index]?.text.trim() === '--';
  let start = own.findIndex((index) => footerAt(index) === footerAt(last));
  let end = own.indexOf(last) + 1;
  // What stands inside the mark but above its "-- " was typed there by the author.
  const inside = own.slice(start, end).findIndex(isDashes);
  if (inside >= 0) start += inside;
  else if (isDashes(own[start - 1] ?? -1)) start--;
  // Where the mark covers all the text, the author has typed into the footer.
  else if (start === 0 && end === own.length) return [];
  // Lines that were not found in the HTML go with the footer that "-- " has begun.
  while (
    isDashes(own[start] ?? -1) &&
    end < own.length &&
    !lines[own[end] ?? -1]?.marks &&
    (own[end] ?? 0) - (own[end - 1] ?? 0) <= 2
  )
    end++;
  const found = own
    .slice(start, end)
    .filter((index) => footerAt(index) === footerAt(last) || isDashes(index) || !lines[index]?.marks);
  const postscript = found.findIndex((index) => isPostscript(lines[index] as Line));
  return found.length <= mostLines.marked ? found.slice(0, postscript < 0 ? undefined : postscript) : [];
}

function typedFooter(lines: readonly Line[], roles: readonly Role[], keepsSpaces: boolean): number[] {
  const start = lines.findLastIndex(
    (line, index) => roles[index] === 'own' && isSeparator(line, keepsSpaces),
  );
  const found: number[] = [];
  for (let index = start; roles[index] === 'own'; index++) {
    const line = lines[index] as Line;
    if (isRemainder(line)) return [];
    if (isPostscript(line) || line.startsPart) break;
    // A picture that is a part of its own was attached by the author, wherever the program puts it.
    if (!isBlank(line) && !line.picture) found.push(index);
  }
  return found.length <= mostLines.typed + 1 ? found : [];
}

/** The indexes of the footer's lines, less the blank ones. */
export function findFooter(lines: readonly Line[], roles: readonly Role[], keepsSpaces: boolean): number[] {
  const own = lines.flatMap((line, index) =>
    roles[index] === 'own' && !isBlank(line) && !line.picture ? index : [],
  );
  const marked = markedFooter(lines, own);
  if (marked.length > 0) return marked;
  const typed = typedFooter(lines, roles, keepsSpaces);
  if (typed.length > 0) return typed;
  const last = own.findLast((index) => hasText(lines[index] as Line));
  const text = lines[last ?? -1]?.text ?? '';
  return last !== undefined && own.length > 1 && text.length < 200 && deviceLine.test(text.trim())
    ? [last]
    : [];
}
