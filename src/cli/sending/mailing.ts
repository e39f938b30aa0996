// How `send` and `post` hand a message to the mail system: by the same preferences as `draft send`.
import { join } from 'shlex';
import { removeIfPresent } from '../../disk/write.js';
import { asLocalFault, Failure, UsageError } from '../../errors/failures.js';
import { parseMailboxes } from '../../mime/addresses.js';
import { sendableAddress } from '../../transport/sender/mailto-link.js';
import type { Reply } from '../../transport/http/reply.js';
import { keepUnsent } from '../../transport/sender/post.js';
import type { Call } from '../command.js';

export const mailingOptions = {
  config: {
    value: 'FILE',
    help: 'For mailto:, your preferences; ~/.config/moinspool/compose.yaml by default',
  },
  sendmail: { value: 'COMMAND', help: 'For mailto:, hand the mail to this command' },
  smtp: { value: 'URL', help: 'For mailto:, send by SMTP; the password is $MOINSPOOL_SMTP_PASSWORD' },
} as const;

export type MailingCall = Call<typeof mailingOptions>;

function flagsOf({ options }: MailingCall): string[] {
  return (['config', 'sendmail', 'smtp'] as const).flatMap((name) => {
    const value = options[name];
    return value === undefined ? [] : [`--${name}`, value];
  });
}

export function refuseMailingOptions(call: MailingCall): void {
  const [flag] = flagsOf(call);
  if (flag)
    throw new UsageError(`${flag} is only for a TARGET such as mailto:wiki@example.org. Leave it out.`);
}

/** The address for the envelope. Without one, neither a bounce nor a receipt could come back. */
export function senderIn(from: string | undefined): string {
  const address = sendableAddress(parseMailboxes(from)[0]?.address ?? '');
  if (address !== undefined) return address;
  throw new UsageError(
    'Mail needs the address of its sender. Make the message with --from ADDRESS, or set "from" in your preferences.',
  );
}

/** `from` is the sender's address in the preferences. */
export async function mailerFor(call: MailingCall, to: string) {
  // Most calls post to a URL, and need nothing of drafts.
  const { mailerOf, preferencesWith } = await import('../../compose/preferences-file.js');
  const preferences = preferencesWith(call.options);

  async function send(from: string, message: Buffer): Promise<Reply> {
    await mailerOf(preferences)({ from, to: [to] }, message);
    return { code: 202, status: 'mailed' };
  }

  /** For a message that exists nowhere else. It stays on disk until the mail system has it. */
  async function sendOrKeep(from: string, message: Buffer): Promise<Reply> {
    let file: string | undefined;
    let fate: string;
    try {
      file = keepUnsent(message);
      const link = `mailto:${to.replace(/[%?#&]/g, encodeURIComponent)}`;
      fate = `The message is kept. Send it with: ${join(['moinspool', 'post', link, ...flagsOf(call)])} < ${join([file])}`;
    } catch (error) {
      // An account without a home, as daemons have, can still send mail.
      fate = `The message could not be kept either: ${asLocalFault(error).message}`;
    }
    const reply = await send(from, message).catch((error: unknown) => {
      const failure = error instanceof Failure ? error : asLocalFault(error);
      failure.message += ` ${fate}`;
      throw failure;
    });
    if (file !== undefined) removeIfPresent(file);
    return reply;
  }

  return { from: preferences.from, send, sendOrKeep };
}
