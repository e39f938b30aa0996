// The second step: opened messages, dictionaries, state and a clock in, effects out. It writes nothing.
import { digest } from '../disk/digest.js';
import { asLocalFault, Failure, isSystemError, LocalFault } from '../errors/failures.js';
import { Rejection } from '../errors/reasons.js';
import type { PageName } from '../protocol/page-name.js';
import type { Config } from '../site/config.js';
import type { Pending } from '../site/incoming.js';
import type { Keyring } from '../site/keyring.js';
import { layout } from '../site/layout.js';
import { type Outcome, tidyOutcome } from '../site/outcome.js';
import { readRejectionRecord, reasonFileOf, type RejectionRecord, withoutFlags } from '../site/rejected.js';
import type { Site } from '../site/site.js';
import { checkDate, entitledAuthors, knownAuthors } from './admit.js';
import type { Deciding, Task } from './decision.js';
import type { Effects, Owner } from './effects.js';
import { fetchTask } from './fetching.js';
import { leftOutNote } from './inspect.js';
import { enrol, keyCopyTask } from './key-changes.js';
import type { Opening } from './open-file.js';
import { type Opened, replayIdOf } from './open.js';
import { PageDraft } from './page-draft.js';
import { Plan } from './plan.js';
import type { ReplayRecord } from './replay-record.js';
import { queueReceipt } from './replies.js';
import { sealedTask } from './sealed.js';
import { checkAddressing } from './target.js';
import { updatesTask } from './updates.js';

export interface Arrival {
  pending: Pending;
  result: Exclude<Opening, { kind: 'skipped' }>;
}

/** A batch is held in memory until it is committed, so it ends at about this many bytes. */
export const batchBytes = 32 * 2 ** 20;

/** Who must wait, and why. */
export type Blocked = Map<Owner, string>;

export interface Circumstances {
  site: Site;
  config: Config;
  keyring: Keyring;
  replays: ReplayRecord;
  /** Deciding adds the pages of every message that it defers, so that their later mail keeps its order. */
  blocked: Blocked;
}

type Verdict = Omit<Outcome, 'file'>;

function taskFor(message: Opened, deciding: Deciding): Task {
  const { request } = message;
  if (request.kind === 'sealed') return sealedTask(message, deciding);
  if (request.kind === 'keys') return keyCopyTask(request.data, deciding);
  return request.kind === 'fetch'
    ? fetchTask(request, message, deciding)
    : updatesTask(request.updates, message, deciding);
}

function requireFree(blocked: Blocked, owners: readonly Owner[]): void {
  const obstacle = owners.map((owner) => blocked.get(owner)).find(Boolean);
  if (obstacle) throw new LocalFault(obstacle);
}

/** Fills `verdict` as it goes, so that a rejection or fault still says whose message it was. */
async function decideMessage(
  message: Opened,
  pending: Pending,
  deciding: Deciding,
  { replays, blocked }: Circumstances,
  verdict: Verdict,
): Promise<void> {
  const { plan, config, now } = deciding;
  const authors = knownAuthors(message, config);
  for (const { user, signature } of authors.toReversed()) {
    Object.assign(verdict, { user, signer: signature.signer });
    const response = replays.find(plan, replayIdOf(message, signature), signature.signedAt);
    if (response === undefined) continue;
    Object.assign(verdict, { status: 'duplicate', response: response || undefined });
    return;
  }
  checkDate(message, config);
  checkAddressing(message, config);
  const task = taskFor(message, deciding);
  const arrival = Math.min(pending.modified, now);
  const entitled = entitledAuthors(authors, task.needs, config, arrival, now);
  const [author] = entitled;
  const pages = [...new Set(task.needs.map((need) => need.page))];
  Object.assign(verdict, {
    user: author.user,
    signer: author.signature.signer,
    pages: pages.length > 0 ? pages : undefined,
  });

  const owner = `file:${pending.file}` as const;
  requireFree(blocked, [owner, ...pages.map((page) => `page:${page}` as const)]);
  const { response, detail } = await task.carryOut({
    message,
    author,
    id: replayIdOf(message, author.signature),
    arrival,
    owner,
  });
  // Any of its signatures alone could apply the message again. But where the target is unsigned, one signer
  // could steer it to a page of their own, and must not use up the signature of another that way.
  const isPinned =
    message.request.kind === 'updates' && message.request.updates.every(({ page }) => page !== undefined);
  for (const { signature } of isPinned ? authors : entitled)
    replays.add(plan, replayIdOf(message, signature), signature.signedAt, response);
  Object.assign(verdict, {
    status: response ? 'answered' : 'applied',
    response,
    detail: detail ?? (message.leftOut ? leftOutNote : undefined),
  });
}

async function verdictOn(
  { pending, result }: Arrival,
  deciding: Deciding,
  circumstances: Circumstances,
): Promise<Verdict> {
  if (result.kind === 'fault') return { status: 'deferred', detail: result.detail };
  if (result.kind === 'refused') {
    const signer = result.from?.signature.signer;
    return {
      status: 'rejected',
      reason: result.reason,
      detail: result.detail,
      user: signer && deciding.config.users.get(signer),
      signer,
    };
  }
  const verdict: Verdict = {
    status: 'deferred',
    signer: result.kind === 'opened' ? result.verified.signatures[0].signer : undefined,
  };
  try {
    if (result.kind === 'enrolment') {
      const owner = `file:${pending.file}` as const;
      requireFree(circumstances.blocked, [owner]);
      return {
        status: 'applied',
        ...(await enrol(deciding, result, Math.min(pending.modified, deciding.now), owner)),
      };
    }
    await decideMessage(result, pending, deciding, circumstances, verdict);
    return verdict;
  } catch (error) {
    if (error instanceof Rejection)
      return {
        ...verdict,
        status: 'rejected',
        reason: error.reason,
        detail: error.message,
        pages: undefined,
      };
    if (!(error instanceof Failure) && !isSystemError(error)) throw error;
    const detail = asLocalFault(error).message;
    for (const page of verdict.pages ?? []) circumstances.blocked.set(`page:${page}`, detail);
    return { ...verdict, status: 'deferred', detail };
  }
}

/** Keeps a refused file under its own name, unless that is unwieldy or taken by another. */
function keepRefused(
  { plan, now }: Deciding,
  pending: Pending,
  { reason, detail, user, signer }: Verdict,
): void {
  let name = withoutFlags(pending.name);
  const earlier = readRejectionRecord(plan.site, name);
  if (
    !/^\w[\w.,=+@-]{0,200}$/.test(name) ||
    plan.willWrite(reasonFileOf(name)) ||
    (earlier && earlier.identity !== pending.identity)
  ) {
    name = `${name.replace(/[^\w.-]|^\W/g, '_').slice(0, 100)}.${digest(pending.file + pending.identity).slice(0, 12)}`;
  }
  const record: RejectionRecord = {
    time: new Date(now).toISOString(),
    reason,
    detail,
    user,
    signer,
    identity: pending.identity,
  };
  const owner = `file:${pending.file}` as const;
  plan.write({ file: reasonFileOf(name), content: [Buffer.from(`${JSON.stringify(record)}\n`)], owner });
  plan.write({
    file: `${layout.rejected}/new/${name}`,
    content: { copyOf: pending.file },
    maildir: layout.rejected,
    owner,
  });
}

async function sendReceipt(
  { pending, result }: Arrival,
  verdict: Verdict,
  deciding: Deciding,
  replays: ReplayRecord,
): Promise<string | undefined> {
  const { receipts, mail_responses: mailsResponses } = deciding.config.settings;
  const isNews =
    verdict.status === 'applied' ||
    verdict.status === 'rejected' ||
    (verdict.status === 'answered' && !mailsResponses);
  if (!receipts || !isNews || result.kind === 'fault' || result.kind === 'enrolment') return undefined;
  const message = result.kind === 'opened' ? result : result.from?.message;
  const signature =
    result.kind === 'opened'
      ? result.verified.signatures.find(({ signer }) => signer === verdict.signer)
      : result.from?.signature;
  return (
    message &&
    signature &&
    queueReceipt(deciding, replays, { message, signature, owner: `file:${pending.file}` }, verdict)
  );
}

/** Gives the effects of the first of `arrivals`, as many as make a batch; there is an outcome for each of those. */
export async function decide(arrivals: readonly Arrival[], circumstances: Circumstances): Promise<Effects> {
  const { site, config, keyring, blocked } = circumstances;
  const plan = new Plan(site);
  const now = site.now();
  const drafts = new Map<PageName, PageDraft>();
  const draftOf = (page: PageName): PageDraft => {
    const draft = drafts.get(page) ?? new PageDraft(plan, page, config.settings.page_extension, now);
    drafts.set(page, draft);
    return draft;
  };
  const deciding = { plan, config, keyring, now, draftOf };

  const inputs: Pending[] = [];
  const outcomes: Outcome[] = [];
  for (const arrival of arrivals) {
    const { pending } = arrival;
    const changes = plan.changes;
    let verdict = await verdictOn(arrival, deciding, circumstances);
    if (plan.changes !== changes && (verdict.status === 'deferred' || verdict.status === 'rejected')) {
      // It failed halfway, and a plan cannot take effects back. In a new one it is not begun.
      blocked.set(`file:${pending.file}`, verdict.detail ?? verdict.status);
      circumstances.replays.settle(false);
      return decide(arrivals, circumstances);
    }
    if (verdict.status === 'rejected') {
      const obstacle = blocked.get(`file:${pending.file}`);
      if (obstacle) verdict = { ...verdict, status: 'deferred', reason: undefined, detail: obstacle };
      else keepRefused(deciding, pending, verdict);
    }
    const trouble = await sendReceipt(arrival, verdict, deciding, circumstances.replays);
    if (trouble) verdict.detail = [verdict.detail, trouble].filter(Boolean).join(' ');
    if (verdict.status !== 'deferred') inputs.push(pending);
    outcomes.push(tidyOutcome({ file: pending.name, ...verdict }));
    if (plan.weight >= batchBytes) break;
  }
  return { ...plan.effects(), inputs, outcomes };
}
