// The answer to someone who can neither decrypt nor be mailed. Only the connection that brought the request keeps it private.
import type { Deed, Response } from '../../../actions/action.js';
import { layout } from '../../../config/layout.js';
import { isPublic } from '../../../config/permissions.js';
import { Rejection } from '../../../errors/reasons.js';
import { toLf } from '../../../mime/bytes.js';
import { buildFetchResponse } from '../../../protocol/fetch.js';
import { newMark, subjectOf } from '../../../protocol/receipt-marks.js';
import { defaultScheme, schemes } from '../../../schemes/table.js';
import { holdsField } from '../../../spool/responses.js';
import { hasPrivateWaiter } from '../../../spool/state/waiter.js';
import { type Opened, type Refused, replayIdOf } from '../../open/message.js';
import type { Admitted, Deciding } from '../context.js';
import type { Filing } from '../replay-record.js';
import { replyHeads, signAsSite } from './sending.js';

const freshMinutes = 5;
const day = 86_400_000;

/** Why the request must not get private text, if it must not. */
function riskOf(
  { site, plan, replays, config, now }: Deciding,
  { message: { signed, trace }, author: { signature }, name }: Admitted,
): string | undefined {
  // People have one SSH key for all sites, and any of those could pass a request on and read the answer.
  const [[host] = [], url] = [signed['x-moinspool-host'], config.settings.web?.url];
  if (host !== undefined && host.toLowerCase() !== (url && new URL(url).hostname))
    return 'web.url does not name the host that it was signed for';
  if (Math.abs(now - signature.signedAt) > freshMinutes * 60_000)
    return `its Date is more than ${freshMinutes} minutes off`;
  if (trace && replays.find(plan, trace.id, { stranger: trace.signedAt }) !== undefined)
    return 'it came once before its key was admitted';
  return hasPrivateWaiter(site, name) ? undefined : 'nobody waits for it on a connection by TLS or loopback';
}

/** A Rejection comes before any effect. */
export async function answerDirectly(
  deciding: Deciding,
  admitted: Admitted,
  deed: Deed,
  { filed, holds }: Response,
): Promise<Deed> {
  const [{ plan, config, now }, { message, author, id, arrival, owner }] = [deciding, admitted];
  const [{ signature }, { kind, page }, mark] = [author, deed, newMark(now)];
  const isPrivate = kind !== 'show' || !isPublic(config, page);
  const risk = isPrivate && riskOf(deciding, admitted);
  if (risk) throw new Rejection('insecure-request', `The request is for private text, and ${risk}.`);
  const { inside } = await replyHeads(deciding, { message, signature }, subjectOf(kind, page), mark);
  const head = `${inside}X-Moinspool-Recipient: ${signature.signer}\r\n`;
  const entity = filed(head, mark);
  const signed = (await signAsSite(deciding, defaultScheme, 'MIME-Version: 1.0\r\n', entity)) ?? entity;
  const file = toLf(buildFetchResponse(holdsField(holds) + head, signed));
  const response = plan.addMail(layout.responses, plan.nextName(arrival, id), file, owner, 0o600);
  return { ...deed, response, isGivenOnce: isPrivate };
}

/**
 * A request counts once even if it is refused or deferred, for whatever reason. Someone may have overheard it,
 * and could send it again in a way that is answered.
 */
export function useUpRequest({ plan, replays, now }: Deciding, message: Opened | Refused): void {
  const useUp = (id: string, filing: Filing): void => {
    if (replays.find(plan, id, filing) === undefined) replays.add(plan, id, filing);
  };
  if (message.kind === 'refused') {
    // Nothing has checked this trace, so one in the name of a held key must not stop that key's requests.
    const { trace, reason } = message;
    if (reason === 'unknown-signer' && trace && Math.abs(now - trace.signedAt) < day)
      useUp(trace.id, { stranger: trace.signedAt });
    return;
  }
  const [{ kind }, [signature]] = [message.request, message.verified.signatures];
  if (schemes[signature.scheme].isAnsweredDirectly && (kind === 'show' || kind === 'fetch'))
    useUp(replayIdOf(message, signature), signature.signedAt);
}
