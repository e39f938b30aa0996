// The second step: opened messages, dictionaries, state and a clock in, effects out. It writes nothing.
import { layout } from '../../config/layout.js';
import { digest } from '../../disk/digest.js';
import { siteAddresses } from '../../site/addresses.js';
import { tidyOutcome } from '../../spool/outcome.js';
import { isAwaited, type Pending } from '../../spool/pending.js';
import {
  readRejectionRecord,
  reasonFileOf,
  type RejectionRecord,
  withoutFlags,
} from '../../spool/rejection-record.js';
import { replayIdOf, type Signed } from '../open/message.js';
import { recordJudged, screened, wasJudged } from './collected.js';
import { queueHint } from './site-mail/hint.js';
import { queueReceipt } from './site-mail/receipt.js';
import type { Circumstances, Deciding, Verdict } from './context.js';
import type { Effects } from '../../plan/effects.js';
import { draftsIn } from '../../plan/page-draft.js';
import { PageNames } from './page-names.js';
import { Plan } from '../../plan/plan.js';
import { noteForSubscribers } from '../../plan/subscribers.js';
import { type Arrival, readsHistory, verdictOn } from './verdict.js';

/** A batch is held in memory until it is committed, so it ends at about this many bytes. */
export const batchBytes = 32 * 2 ** 20;

/** The good signature that the verdict is about, if there is one. */
function signedBy({ result }: Arrival, verdict: Verdict): Signed | undefined {
  if (result.kind !== 'opened') return result.kind === 'refused' ? result.from : undefined;
  const signature = result.verified.signatures.find(({ signer }) => signer === verdict.signer);
  return signature && { message: result, signature };
}

/** Keeps a refused file under its own name, unless that is unwieldy or taken by another. */
function keepRefused({ plan, now }: Deciding, arrival: Arrival, verdict: Verdict): void {
  const { file, identity } = arrival.pending;
  let name = withoutFlags(arrival.pending.name);
  const earlier = readRejectionRecord(plan.site, name);
  if (
    !/^\w[\w.,=+@-]{0,200}$/.test(name) ||
    plan.willWrite(reasonFileOf(name)) ||
    (earlier && earlier.identity !== identity)
  ) {
    name = `${name.replace(/[^\w.-]|^\W/g, '_').slice(0, 100)}.${digest(file + identity).slice(0, 12)}`;
  }
  const { reason, detail, user, signer, vouchedBy } = verdict;
  const signed = signedBy(arrival, verdict);
  const id = signed && replayIdOf(signed.message, signed.signature);
  const time = new Date(now).toISOString();
  const record: RejectionRecord = { time, reason, detail, user, signer, vouchedBy, id, identity };
  const owner = `file:${file}` as const;
  plan.write({ file: reasonFileOf(name), content: [Buffer.from(`${JSON.stringify(record)}\n`)], owner });
  const maildir = layout.rejected;
  plan.write({ file: `${maildir}/new/${name}`, content: { copyOf: file }, maildir, owner });
}

async function sendReceipt(
  deciding: Deciding,
  arrival: Arrival,
  verdict: Verdict,
  atEnd: (() => Promise<void>)[],
): Promise<void> {
  const { status } = verdict;
  const isNews =
    status === 'applied' ||
    status === 'rejected' ||
    (status === 'answered' && !deciding.config.settings.mail_responses);
  const signed = isNews ? signedBy(arrival, verdict) : undefined;
  if (signed) await queueReceipt(deciding, signed, verdict, `file:${arrival.pending.file}`, atEnd);
}

/** Mail takes effect once, so that alone can be told without answering question after question about its text. */
function isWithheld({ pending, result }: Arrival, { status }: Verdict): boolean {
  const isMalleable = 'malleable' in result && result.malleable === true;
  return isMalleable && isAwaited(pending.name) && (status === 'rejected' || status === 'duplicate');
}

/** With a new plan. */
export function startDeciding(
  circumstances: Circumstances,
  lateRefusals: Deciding['lateRefusals'] = new Map(),
): Deciding {
  const { site, config } = circumstances;
  const plan = new Plan(site);
  const now = site.now();
  const draftOf = draftsIn(plan, config.settings.page_extension, now);
  const pageNames = new PageNames(site, config.settings.page_extension);
  let known: Promise<readonly string[]> | undefined;
  const addresses = (): Promise<readonly string[]> => (known ??= siteAddresses(circumstances, now));
  const planned = { ...config, closed: plan.closing(config.settings.page_extension) };
  return { ...circumstances, config: planned, plan, now, draftOf, pageNames, addresses, lateRefusals };
}

/** Gives the effects of the first of `arrivals`, as many as make a batch; there is an outcome for each of those. */
export async function decide(
  arrivals: readonly Arrival[],
  circumstances: Circumstances,
  refused?: Deciding['lateRefusals'],
): Promise<Effects> {
  const deciding = startDeciding(circumstances, refused);
  const { config, replays, plan, pageNames, lateRefusals } = deciding;
  const inputs: Pending[] = [];
  const judged: [file: string, verdict: Verdict][] = [];
  const atEnd: (() => Promise<void>)[] = [];
  for (const given of arrivals) {
    const arrival = screened(given);
    if (plan.changes > 0 && readsHistory(arrival.result)) break;
    const isKnown = wasJudged(arrival.pending, deciding);
    const verdict: Verdict | undefined = isKnown
      ? { status: 'duplicate' }
      : await verdictOn(arrival, deciding);
    if (!verdict) {
      replays.forget();
      // The batch ends with that message, so that many such do not each repeat the work on all before them.
      return decide(arrivals.slice(0, judged.length + 1), circumstances, lateRefusals);
    }
    verdict.vouchedBy = signedBy(arrival, verdict)?.signature.vouchedBy;
    if (verdict.status === 'rejected') keepRefused(deciding, arrival, verdict);
    if (config.settings.receipts) await sendReceipt(deciding, arrival, verdict, atEnd);
    for (const { page, revision } of verdict.deeds ?? []) if (revision) pageNames.add(page);
    if (verdict.status === 'rejected' && arrival.result.kind === 'refused')
      await queueHint(deciding, arrival.result, `file:${arrival.pending.file}`);
    if (isWithheld(arrival, verdict)) verdict.withheld = true;
    if (verdict.status !== 'deferred') inputs.push(arrival.pending);
    if (verdict.status !== 'deferred' && !isKnown) recordJudged(arrival.pending, deciding);
    judged.push([arrival.pending.name, verdict]);
    if (plan.weight >= batchBytes) break;
  }
  for (const finish of atEnd) await finish();
  noteForSubscribers(plan, config);
  const outcomes = judged.map(([file, verdict]) => tidyOutcome({ file, ...verdict }));
  return { ...plan.effects(), inputs, outcomes };
}
