import { asLocalFault, Failure, isSystemError } from '../errors/failures.js';
import { overLimit } from '../errors/reasons.js';
import type { OpeningContext } from '../pgp/layers.js';
import { type Pending, readPending } from '../site/incoming.js';
import { type Opened, openMessage, type Refused, refused } from './open.js';
import { looksCutShort } from './unfinished.js';

export type Opening =
  | Opened
  | Refused
  /** The file vanished or changed since it was listed. */
  | { kind: 'skipped' }
  /** Without a key, nobody knows which pages the message is for, so it holds up all mail behind it. */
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
    return { kind: 'fault', detail: asLocalFault(error).message, holdsOthers: raw !== undefined };
  }
}
