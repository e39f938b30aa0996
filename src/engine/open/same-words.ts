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

function gistOf(entity: Entity, read: (entity: Entity) => Read): string {
  try {
    const { request, clues } = read(entity);
    const asked =
      request.kind === 'updates'
        ? request.updates.map(({ text, attachments, ...rest }) => [
            wordsByLine(text),
            attachments.length,
            { ...rest, part: undefined },
          ])
        : request;
    return JSON.stringify([asked, clues.receipt]);
  } catch (error) {
    if (error instanceof Rejection) return error.reason;
    throw error;
  }
}

export function readsAlike(one: Entity, other: Entity, read: (entity: Entity) => Read): boolean {
  return gistOf(one, read) === gistOf(other, read);
}
