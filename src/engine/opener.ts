import { asLocalFault, Failure, isSystemError } from '../errors/failures.js';
import { overLimit } from '../errors/reasons.js';
import type { Limits } from '../mime/limits.js';
import type { OpeningContext } from '../pgp/layers.js';
import { type Pending, readPending } from '../site/incoming.js';
import { type Keyring, OtherKeyFault } from '../site/keyring.js';
import type { Site } from '../site/site.js';
import { type Opened, openMessage, type Refused, refused } from './open.js';
import { looksCutShort } from './unfinished.js';

export type Opening =
  | Opened
  | Refused
  /** The file vanished or changed since it was listed. */
  | { kind: 'skipped' }
  /** Without the site's key, nobody knows which pages the message is for, so it holds up all mail behind it. */
  | { kind: 'fault'; detail: string; holdsOthers: boolean };

export async function openPending(root: string, pending: Pending, context: OpeningContext): Promise<Opening> {
  const { messageSize } = context.limits;
  if (pending.size > messageSize) return refused(overLimit('message_size', `more than ${messageSize} bytes`));
  let raw: Buffer | undefined;
  try {
    raw = readPending(root, pending);
    if (!raw) return { kind: 'skipped' };
    const result = await openMessage(raw, context);
    return result.kind === 'refused' && !result.from ? { ...result, cutShort: looksCutShort(raw) } : result;
  } catch (error) {
    if (!(error instanceof Failure) && !isSystemError(error)) throw error;
    return {
      kind: 'fault',
      detail: asLocalFault(error).message,
      holdsOthers: raw !== undefined && !(error instanceof OtherKeyFault),
    };
  }
}

/** About how many bytes of memory an opened message holds. */
export function weightOf(result: Opening): number {
  if (result.kind !== 'opened') return 0;
  const updates = result.request.kind === 'updates' ? result.request.updates : [];
  const sizes = updates.flatMap(({ text, attachments, part }) => [
    text.length,
    part?.entity.length ?? 0,
    ...attachments.map(({ data }) => data.length),
  ]);
  const headers = [result.signed, result.outer]
    .flatMap((fields) => Object.values(fields).flat())
    .map((value) => value?.length ?? 0);
  return [...sizes, ...headers].reduce((sum, size) => sum + size, result.verified.content.length);
}

export async function* openInOrder(
  site: Site,
  files: readonly Pending[],
  keyring: Keyring,
  limits: Limits,
): AsyncGenerator<{ pending: Pending; result: Opening }> {
  for (const pending of files)
    yield {
      pending,
      result: await openPending(site.root, pending, { keys: keyring, limits, now: site.now() }),
    };
}
