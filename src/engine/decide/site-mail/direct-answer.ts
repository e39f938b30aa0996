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
import { type Opened, replayIdOf } from '../../open/message.js';
import type { Admitted, Deciding } from '../context.js';
import { replyHeads, signAsSite } from './sending.js';

const freshMinutes = 5;

function requireSecure(
  { site, config, now }: Deciding,
  { message, author: { signature }, name }: Admitted,
): void {
  // People have one SSH key for all sites, and any of those could pass a request on and read the answer.
  const [[host] = [], url] = [message.signed['x-moinspool-host'], config.settings.web?.url];
  if (host !== undefined && url !== undefined && host.toLowerCase() !== new URL(url).hostname)
    throw new Rejection('wrong-target', 'The request was signed for another host.', `Send it to ${url}.`);
  if (Math.abs(now - signature.signedAt) > freshMinutes * 60_000) {
    const cause = `The request is for private text, and its Date is more than ${freshMinutes} minutes off.`;
    throw new Rejection('insecure-request', cause, 'Check the clock, and sign a new request.');
  }
  if (!hasPrivateWaiter(site, name)) {
    const cause =
      'The request is for private text, and nobody waits for it on a connection by TLS or loopback.';
    throw new Rejection('insecure-request', cause);
  }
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
  const isPrivate = kind !== 'show' || !isPublic(config.settings, page);
  if (isPrivate) requireSecure(deciding, admitted);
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
export function useUpRequest({ plan, replays }: Deciding, message: Opened): void {
  const [{ kind }, [signature]] = [message.request, message.verified.signatures];
  if (!schemes[signature.scheme].isAnsweredDirectly || (kind !== 'show' && kind !== 'fetch')) return;
  const id = replayIdOf(message, signature);
  if (replays.find(plan, id, signature.signedAt) === undefined) replays.add(plan, id, signature.signedAt);
}
