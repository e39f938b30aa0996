// The decision on one message.
import type { Deed } from '../../actions/action.js';
import { asLocalFault, isFault } from '../../errors/failures.js';
import { Rejection } from '../../errors/reasons.js';
import { parseCheckpoint } from '../../protocol/checkpoint.js';
import type { PageName } from '../../protocol/page-name.js';
import { schemes } from '../../schemes/table.js';
import type { Pending } from '../../spool/pending.js';
import { type Enrolment, type Opened, type Provenance, type Refused, replayIdOf } from '../open/message.js';
import type { Opening } from '../open/spool-file.js';
import { checkAddressing } from './addressing.js';
import { type Author, checkDate, knownAuthors, type Need, refusalOf, usersAmong } from './authors.js';
import { type Deciding, requireFree, type Task, type Verdict } from './context.js';
import { identifyCopy } from './copies.js';
import type { Owner } from '../../plan/effects.js';
import { useUpRequest } from './site-mail/direct-answer.js';
import { actionFor, actionTask, askedBy } from './tasks/action-task.js';
import { sealedTask } from './tasks/sealed.js';
import { checkVouchedMail } from './vouched-mail.js';

export interface Arrival {
  pending: Pending;
  result: Exclude<Opening, { kind: 'skipped' }>;
}

/** Such a message needs the history as it is on disk, so it must be the first of its batch. */
export function readsHistory(result: Arrival['result']): boolean {
  return result.kind === 'opened' && askedBy(result).some((asked) => !actionFor(asked).sharesBatch);
}

/** Rare, and it brings the YAML writer with it. */
const keyChanges = () => import('./tasks/key-changes.js');

async function taskFor(message: Opened, deciding: Deciding): Promise<Task> {
  const { request } = message;
  if (request.kind === 'sealed') return sealedTask(message, deciding);
  if (request.kind === 'keys') return (await keyChanges()).keyCopyTask(request.data, deciding);
  return actionTask(message, deciding);
}

function refusedFor({ page, rights: [right] }: Need): Deed {
  const isStore = right === 'Store' || right === 'Fetch';
  const sentence = `Your mail was refused, and ${isStore ? 'the store of ' : ''}the page "${page}" is unchanged.`;
  return { page, kind: isStore ? 'storeRefused' : 'refused', sentence };
}

const pageOwners = (pages: readonly string[] = []): Owner[] => pages.map((page) => `page:${page}` as const);

/** Undefined unless the message has taken effect under the signature of one of these. */
function asDuplicate(
  message: Provenance,
  signers: Author[],
  { plan, replays }: Deciding,
): Verdict | undefined {
  for (const { user, signature } of signers) {
    const response = replays.find(plan, replayIdOf(message, signature), signature.signedAt);
    if (response !== undefined)
      return { status: 'duplicate', response: response || undefined, user, signer: signature.signer };
  }
  return undefined;
}

/** A site that relays mail is a user of the next one, and anyone may hold its checkpoints. */
function refuseCheckpoint({ verified: { content } }: Opened): void {
  if (content.length < 200 && parseCheckpoint(Buffer.from(content).toString()))
    throw new Rejection(
      'unsupported',
      'The signed text is a checkpoint of a site, which asks for nothing.',
      'To put it on a page, send it in a mail that you sign yourself.',
    );
}

/** Fills `verdict` as it goes, so that a rejection or fault still says whose message it was. */
async function decideOpened(
  message: Opened,
  pending: Pending,
  deciding: Deciding,
  verdict: Verdict,
): Promise<Verdict> {
  const { plan, config, now, replays } = deciding;
  verdict.signer = message.verified.signatures[0].signer;
  const authors = knownAuthors(message, config);
  const signers = [...authors, ...usersAmong(message.verified.twins, config)];
  [verdict.user, verdict.signer] = [authors[0].user, authors[0].signature.signer];
  const recordCopy = identifyCopy(message, authors[0].signature, deciding);
  const duplicate = asDuplicate(message, signers.toReversed(), deciding);
  if (duplicate) return duplicate;
  checkDate(message, config);
  refuseCheckpoint(message);
  await checkVouchedMail(message, deciding);
  await checkAddressing(message, deciding);
  const task = await taskFor(message, deciding);
  // The second page of a rename does not exist, so a refusal is about the first.
  verdict.deeds = task.needs.slice(0, message.request.kind === 'page' ? 1 : undefined).map(refusedFor);
  if (message.request.kind === 'updates' && message.request.updates.length === 1)
    verdict.section = message.request.updates[0]?.section;
  const arrival = Math.min(pending.modified, now);
  const refusals = signers.map((signer) => refusalOf(signer, task.needs, config, arrival, now));
  // One author alone must be allowed all that it needs. Rights of several signers never add up.
  const author = authors.find((_, index) => !refusals[index]);
  if (!author) throw refusals[0] as Rejection;
  const pages = [...new Set(task.needs.map((need) => need.page))];
  [verdict.user, verdict.signer] = [author.user, author.signature.signer];
  if (pages.length > 0) verdict.pages = pages;

  const owner = `file:${pending.file}` as const;
  verdict.waitsFor = task.waitsFor;
  requireFree(deciding, [owner, `user:${author.user}`, ...pageOwners(pages), ...pageOwners(task.waitsFor)]);
  const late = deciding.lateRefusals.get(owner);
  if (late) throw late;
  const { response, detail, deeds } = await task.carryOut({
    message,
    author,
    proofs: await schemes[author.signature.scheme].proofs(),
    name: pending.name,
    id: replayIdOf(message, author.signature),
    arrival,
    owner,
  });
  // Any of its signatures alone could apply the message again. But where the target is unsigned, one signer
  // could steer it to a page of their own, and must not use up the signature of another that way.
  const { request } = message;
  const isPinned =
    (request.kind === 'page' && request.page !== undefined) ||
    (request.kind === 'updates' && request.updates.every(({ page }) => page !== undefined));
  recordCopy?.();
  const forCopies = deeds?.[0]?.isGivenOnce ? undefined : response;
  for (const [index, { signature }] of signers.entries())
    if (isPinned || !refusals[index])
      replays.add(plan, replayIdOf(message, signature), signature.signedAt, forCopies);
  return Object.assign(verdict, {
    status: response ? 'answered' : 'applied',
    response,
    detail: [detail ?? [], message.notes].flat().join(' ') || undefined,
    deeds,
    // The undo of a rename finds its second page only in the history.
    pages: deeds?.[0]?.formerName ? [deeds[0].formerName, deeds[0].page] : verdict.pages,
  } satisfies Verdict);
}

function verdictOnRefused({ reason, detail, from }: Refused, deciding: Deciding): Verdict {
  const [{ config }, signer] = [deciding, from?.signature.signer];
  if (from) identifyCopy(from.message, from.signature, deciding);
  // An earlier reader may have accepted what today's refuses. Its author must not be told to send it again.
  const duplicate = from && asDuplicate(from.message, usersAmong(from.all, config), deciding);
  return (
    duplicate ?? { status: 'rejected', reason, detail, user: signer && config.users.get(signer), signer }
  );
}

/** Undefined if it failed after its first effect, which a plan cannot take back. It is refused or blocked from then on. */
async function attempt(
  result: Opened | Enrolment | Refused,
  pending: Pending,
  deciding: Deciding,
): Promise<Verdict | undefined> {
  const { plan, blocked, lateRefusals, now } = deciding;
  const [owner, changes] = [`file:${pending.file}` as const, plan.changes];
  const verdict: Verdict = { status: 'deferred' };
  try {
    if (result.kind === 'refused') return verdictOnRefused(result, deciding);
    if (result.kind === 'opened') return await decideOpened(result, pending, deciding, verdict);
    requireFree(deciding, [owner]);
    return await (await keyChanges()).enrol(deciding, result, Math.min(pending.modified, now), owner);
  } catch (error) {
    if (!isFault(error)) throw error;
    const detail = asLocalFault(error).message;
    if (plan.changes !== changes) {
      if (error instanceof Rejection && !lateRefusals.has(owner)) lateRefusals.set(owner, error);
      else blocked.set(owner, detail);
      return undefined;
    }
    if (error instanceof Rejection) {
      const { reason, forReceipt } = error;
      return { ...verdict, status: 'rejected', reason, detail, forReceipt, pages: undefined };
    }
    // The mail behind it keeps its order: that for its pages, and that which its key would be used to judge.
    const behind = [...pageOwners(verdict.pages), ...pageOwners(verdict.waitsFor)];
    const [asked] = result.kind === 'opened' ? askedBy(result) : [];
    for (const page of (verdict.pages ?? []) as PageName[])
      behind.push(...pageOwners(asked && actionFor(asked).holdsUp?.(plan.site, page, verdict.user)));
    if (result.kind === 'enrolment' || (result.kind === 'opened' && result.request.kind === 'keys'))
      behind.push('keys', `user:${verdict.user ?? ''}`);
    for (const held of behind) blocked.set(held, detail);
    return { ...verdict, detail };
  }
}

/** Adds the message's effects to the plan. Undefined means that the plan is spoilt, and must be begun again. */
export async function verdictOn(
  { pending, result }: Arrival,
  deciding: Deciding,
): Promise<Verdict | undefined> {
  if (result.kind === 'fault') return { status: 'deferred', detail: result.detail };
  const verdict = await attempt(result, pending, deciding);
  if (verdict && result.kind !== 'enrolment') useUpRequest(deciding, result);
  if (verdict?.status !== 'rejected') return verdict;
  const dependsOnKeys = verdict.reason === 'unknown-signer' || verdict.reason === 'key-expired';
  const obstacle =
    deciding.blocked.get(`file:${pending.file}`) ??
    (dependsOnKeys ? deciding.blocked.get('keys') : undefined);
  return obstacle ? { ...verdict, status: 'deferred', reason: undefined, detail: obstacle } : verdict;
}
