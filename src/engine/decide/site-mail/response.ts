// The answer to a fetch or a show: always a file in the spool, and with mail_responses a mail too.
import type { Deed, Response } from '../../../actions/action.js';
import { layout } from '../../../config/layout.js';
import { Rejection } from '../../../errors/reasons.js';
import { toLf } from '../../../mime/bytes.js';
import { buildFetchResponse } from '../../../protocol/fetch.js';
import { newMark, subjectOf, topicOf } from '../../../protocol/receipt-marks.js';
import { schemes } from '../../../schemes/table.js';
import { holdsField } from '../../../spool/responses.js';
import type { Admitted, Deciding } from '../context.js';
import { replyHeads, makerOf, queueReply, replyAddress, sealAsSite } from './sending.js';
import { recordTopic } from './topics.js';

/** A Rejection comes before any effect. */
export async function respond(
  deciding: Deciding,
  { message, author: { user, signature }, id, arrival, owner }: Admitted,
  deed: Deed,
  { filed, mailed, inClear, holds }: Response,
): Promise<Deed> {
  const [{ plan, config, now }, { page, kind }] = [deciding, deed];
  const requester = await makerOf(deciding, signature);
  const isClear = signature.vouchedBy !== undefined;
  if (!isClear && !(await requester.encrypter(now))) {
    throw new Rejection(
      'unsupported',
      `No answer can be encrypted to the key ${signature.signer}.`,
      schemes[signature.scheme].wording.howToGetAnswers,
    );
  }
  const mark = newMark(now);
  const { outside, inside } = await replyHeads(deciding, { message, signature }, subjectOf(kind, page), mark);
  // Under the signature too: a Message-ID alone can be copied into someone else's request.
  const recipient = `X-Moinspool-Recipient: ${signature.signer}\r\n`;
  const seal = (content: Response['filed']): Promise<Buffer> =>
    isClear
      ? Promise.resolve(inClear(inside, mark))
      : sealAsSite(deciding, requester, outside, content(inside + recipient, mark));
  const sealed = await seal(filed);
  const address = config.settings.mail_responses ? replyAddress(message, signature) : undefined;
  if (address) {
    queueReply(deciding, address, mailed ? await seal(mailed) : sealed, id, owner);
    recordTopic(deciding, mark, user, topicOf(kind, page));
  }
  const file = toLf(buildFetchResponse(holdsField(holds) + outside + recipient, sealed));
  const response = plan.addMail(layout.responses, plan.nextName(arrival, id), file, owner);
  // Without encryption, whoever has a copy of the request could read how much the store holds.
  return { ...deed, response, isGivenOnce: isClear };
}
