import { InputError, UsageError } from '../../../errors/failures.js';
import { Entity } from '../../../mime/entity.js';
import { noLimits } from '../../../mime/limits.js';
import { isEncrypted } from '../../../schemes/table.js';
import { isMailto, parseMailto } from '../../../transport/sender/mailto-link.js';
import { parseTarget, post } from '../../../transport/sender/post.js';
import type { Reply } from '../../../transport/http/reply.js';
import { defineCommand } from '../../command.js';
import { readStandardInput } from '../../input.js';
import {
  mailerFor,
  type MailingCall,
  mailingOptions,
  refuseMailingOptions,
  senderIn,
} from '../../sending/mailing.js';
import { printData, report, warn } from '../../output.js';
import { signedContentOf, warnOfUnnamedPage } from '../../sending/unnamed-page.js';

export const howToOpen = 'Pipe it to "moinspool decrypt YOUR-KEY | moinspool verify SITE-KEY" to read it.';

export function isEncryptedReply({ response }: Reply): boolean {
  return response !== undefined && isEncrypted(Entity.parse(response, noLimits));
}

/** `more` holds further fields for the JSON. */
export function reportReply(
  { status = 'accepted', response, checkpoint }: Reply,
  json: boolean | undefined,
  more: object = {},
): void {
  if (response && !json) printData(response);
  else report(json, { status, response: response?.toString(), checkpoint, ...more }, () => [status]);
}

type Send = (message: Buffer) => Promise<Reply>;

/** The link says only where the message goes, since a finished message cannot take on its subject or body. */
async function mailingTo(call: MailingCall, name: string): Promise<Send> {
  const { address, subject, body } = parseMailto(name);
  if (subject !== undefined || body !== undefined)
    throw new UsageError('A finished message has its own subject and text. Leave out all from the "?" on.');
  const mailer = await mailerFor(call, address);
  return (message) => {
    const from = Entity.parseMessage(message, noLimits).header('from') ?? mailer.from;
    return mailer.send(senderIn(from), message);
  };
}

export const postCommand = defineCommand({
  summary: "Send the message on standard input to a URL, a mailto: address or a site folder's spool",
  args: 'TARGET',
  options: mailingOptions,
  example: 'moinspool post https://wiki.example.org/Notes < update.eml',
  async run(call) {
    const [name = ''] = call.args;
    if (!isMailto(name)) refuseMailingOptions(call);
    const send: Send = isMailto(name) ? await mailingTo(call, name) : post.bind(undefined, parseTarget(name));
    const message = await readStandardInput();
    if (message.length === 0) throw new InputError('The message is empty, so nothing was sent.');
    const reply = await send(message);
    warnOfUnnamedPage(reply, () => signedContentOf(message));
    reportReply(reply, call.options.json);
    if (process.stdout.isTTY && isEncryptedReply(reply)) warn(`The answer is encrypted. ${howToOpen}`);
  },
});
