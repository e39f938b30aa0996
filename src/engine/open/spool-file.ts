import { asLocalFault, codeOf, isFault, messageOf } from '../../errors/failures.js';
import { overLimit } from '../../errors/reasons.js';
import { OtherKeyFault } from '../../schemes/refusals.js';
import { type Pending, readPending } from '../../spool/pending.js';
import {
  type Enrolment,
  type MessageContext,
  openAndSpend,
  type Opened,
  openMessage,
  type Refused,
  refused,
} from './message.js';
import { free, largeBytes } from './free-memory.js';
import { looksCutShort } from './unfinished.js';
import type { Update } from '../../protocol/request.js';

export type Opening =
  | Opened
  | Refused
  | Enrolment
  /** The file vanished or changed since it was listed. */
  | { kind: 'skipped' }
  /** Without the site's key, nobody knows which pages the message is for, so it holds up all mail behind it. */
  | { kind: 'fault'; detail: string; holdsOthers: boolean };

const reinstall = 'Install moinspool again.';

/** By error code, what mends code that is loaded on first use and does not load. The message is not at fault. */
const loadingRemedies: Partial<Record<string, string>> = {
  ERR_REQUIRE_ESM: `Node ${process.versions.node} is not supported. Use 20.19, 22.13, 24 or a later release of one of these.`,
  ERR_MODULE_NOT_FOUND: reinstall,
  MODULE_NOT_FOUND: reinstall,
};

/** Undefined unless it simply opens. */
async function openLarge(
  root: string,
  pending: Pending,
  context: MessageContext,
): Promise<Opened | undefined> {
  // Room for a CR in each line, unless the lines are very short. Memory that is never touched costs nothing.
  const raw = readPending(root, pending, Math.ceil(pending.size / 8));
  const opened = raw && (await openAndSpend(raw, context));
  if (raw && !opened) free(raw);
  return opened;
}

/** Throws only where the message has run into a bug. */
export async function openFile(root: string, pending: Pending, context: MessageContext): Promise<Opening> {
  const { messageSize } = context.limits;
  if (pending.size > messageSize) return refused(overLimit('message_size', `more than ${messageSize} bytes`));
  let raw: Buffer | undefined;
  try {
    const opened = pending.size >= largeBytes ? await openLarge(root, pending, context) : undefined;
    if (opened) return opened;
    raw = readPending(root, pending);
    if (!raw) return { kind: 'skipped' };
    const result = await openMessage(raw, context);
    return result.kind === 'refused' && !result.from
      ? { ...result, cutShort: looksCutShort(raw, context.openers) }
      : result;
  } catch (error) {
    const remedy = loadingRemedies[codeOf(error) ?? ''];
    const cause = messageOf(error).split('\n', 1).join('');
    if (remedy)
      return {
        kind: 'fault',
        detail: `A library could not be loaded (${cause}). ${remedy}`,
        holdsOthers: true,
      };
    if (!isFault(error)) throw error;
    const holdsOthers = raw !== undefined && !(error instanceof OtherKeyFault);
    return { kind: 'fault', detail: asLocalFault(error).message, holdsOthers };
  }
}

const smallLimits = { messageSize: 256 * 1024, layers: 4, sessionKeys: 8, signatures: 4 };

/** Opens a message within limits that bound its time and memory tightly; undefined if it needs more, or threw. */
export async function openIfSmall(
  root: string,
  pending: Pending,
  context: MessageContext,
): Promise<Opening | undefined> {
  // A file past the site's own limit is refused unread.
  if (pending.size > context.limits.messageSize) return openFile(root, pending, context);
  const limits = { ...context.limits };
  for (const name of Object.keys(smallLimits) as (keyof typeof smallLimits)[])
    limits[name] = Math.min(limits[name], smallLimits[name]);
  const result = await openFile(root, pending, { ...context, limits }).catch(() => undefined);
  return result?.kind === 'refused' && result.reason === 'too-large' ? undefined : result;
}

const updatesIn = (result: Opening): Update[] =>
  result.kind === 'opened' && result.request.kind === 'updates' ? result.request.updates : [];

/** The large buffers of an opened message, which are its alone and so can move to another thread without a copy. */
export function largeBuffersOf(result: Opening): ArrayBuffer[] {
  if (result.kind !== 'opened') return [];
  const files = updatesIn(result).flatMap(({ attachments }) => attachments.map(({ data }) => data));
  const buffers = [result.verified.content, ...files].map(({ buffer }) => buffer as ArrayBuffer);
  return buffers.filter(({ byteLength }) => byteLength >= largeBytes);
}

/** About how many bytes of memory an opened message holds. */
export function weightOf(result: Opening): number {
  if (result.kind === 'enrolment') return result.keys.length;
  if (result.kind !== 'opened' && result.kind !== 'refused') return 0;
  const origin = result.kind === 'opened' ? result : result.from?.message;
  let weight = result.kind === 'opened' ? result.verified.content.length : 0;
  for (const headers of origin ? [origin.signed, origin.outer] : [result.outer ?? {}])
    for (const values of Object.values(headers)) for (const value of values ?? []) weight += value.length;
  for (const { text, attachments, part } of updatesIn(result)) {
    weight += text.length + (part?.entity.length ?? 0);
    for (const { data } of attachments) weight += data.length;
  }
  return weight;
}

/** Small files can hold much, so a group ends early rather than keep more than about this in memory. */
const mostWeight = 4 * 2 ** 20;

/** Opens the first of `files`, and as many more as fit. */
export async function openSome(
  files: readonly Pending[],
  open: (pending: Pending) => Promise<Opening>,
): Promise<Opening[]> {
  const results: Opening[] = [];
  let weight = 0;
  for (const pending of files) {
    const result = await open(pending);
    results.push(result);
    if ((weight += weightOf(result)) >= mostWeight || (result.kind === 'fault' && result.holdsOthers)) break;
  }
  return results;
}
