// Where a signature does not fix the spaces, whoever carries the mail must not be able to change its words or page by them.
import { Rejection } from '../../errors/reasons.js';
import type { Entity } from '../../mime/entity.js';
import type { Read } from '../../reader/options.js';

/** A file's name starts with a hash of its content, and Markdown may spell a space out. */
const wordsByLine = (text: string): string[] =>
  text
    .replace(/\b[0-9a-f]{16}-|&#x(?:20|9|A0);/gi, '')
    .split('\n')
    .flatMap((line) => line.match(/[\p{L}\p{N}]+/gu)?.join(' ') ?? []);

function gistOf({ request, clues }: Read): { asked: string; words: string } {
  if (request.kind !== 'updates') return { asked: JSON.stringify([request, clues.receipt]), words: '' };
  const wishes = request.updates.map((update) => ({ ...update, text: '', attachments: [], part: undefined }));
  const words = request.updates.map(({ text, attachments }) => [wordsByLine(text), attachments.length]);
  return { asked: JSON.stringify([wishes, clues.receipt]), words: JSON.stringify(words) };
}

/** Whether both readings have the same words. Throws if they ask for different things. */
export function readsAlike(given: Entity, evened: Entity, read: (entity: Entity) => Read): boolean {
  const [one, other] = [gistOf(read(given)), gistOf(read(evened))];
  if (one.asked === other.asked) return one.words === other.words;
  throw new Rejection(
    'malformed',
    'The page or action of the mail depends on spaces, which the signature of a provider does not fix.',
    'Type each opening line at the start of its line, with single spaces, and send the mail again.',
  );
}
