// Where a signature does not fix the spaces, whoever carries the mail must not be able to change its words or page by them.
import { Rejection } from '../../errors/reasons.js';
import type { Read } from '../../reader/options.js';

type Said = Pick<Read, 'request' | 'clues'>;

/** Scripts that have no spaces between words are broken anywhere, so there each letter stands alone. */
const word =
  /[\p{sc=Han}\p{scx=Hira}\p{scx=Kana}\p{sc=Thai}]|[^\P{L}\p{sc=Han}\p{scx=Hira}\p{scx=Kana}\p{sc=Thai}]+|\p{N}+/gu;

/** A file's name starts with a hash of its content, and Markdown may spell a space out. */
const wordsIn = (text: string): string | undefined =>
  text
    .replace(/\b[0-9a-f]{16}-|&#x(?:20|9|A0);/gi, ' ')
    .match(word)
    ?.join(' ');

function gistOf({ request, clues }: Said): string {
  const asked =
    request.kind === 'updates'
      ? request.updates.map(({ page, action, base, section = '', exchange, text, attachments }) => [
          page,
          action,
          base,
          [section, exchange?.old ?? '', exchange?.new ?? '', text].map(wordsIn),
          attachments.length,
        ])
      : request;
  return JSON.stringify([asked, clues.receipt, clues.parties]);
}

/** `evened` is what the same mail gives with its spaces evened out. */
export function requireSameWords(given: Said, evened: Said): void {
  if (gistOf(given) === gistOf(evened)) return;
  throw new Rejection(
    'malformed',
    'What the mail says depends on its spaces, which the signature of a provider does not fix.',
    'Type opening lines without indentation and with single spaces, put code between ``` lines, and send it again, best with formatting (HTML).',
  );
}
