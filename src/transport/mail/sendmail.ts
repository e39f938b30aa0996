import { type Failure, InputError, LocalFault } from '../../errors/failures.js';
import { type Ended, runProgram } from '../../disk/program.js';
import { MessageHeld } from '../send-failures.js';

export interface MailEnvelope {
  /** Empty for the null sender, which automatic replies use so that nothing answers them. */
  from: string;
  to: readonly string[];
}

/** From sysexits.h. */
const exits = { dataError: 65, noUser: 67, noHost: 68, unavailable: 69, temporary: 75, noPermission: 77 };

/** msmtp prints the server's reply as "msmtp: server message: 554 …", with the middle words in the user's language. */
function replyCodeIn(output: string): number {
  return Number([...output.matchAll(/^[^\s:]+: [^:\n]+: ?([45]\d\d)(?:[ -]|$)/gm)].at(-1)?.[1] ?? 0);
}

/**
 * msmtp's exit code alone does not tell whether to try again. It is 68 when its own server's name cannot be looked
 * up, 65 for every 5xx to the envelope, a demand for a login included, and 69 both for a 4xx to the envelope and for
 * any refusal of the text.
 */
function failureOf({ code, failure = '', said }: Ended & { failure?: string }): Failure {
  const reply = replyCodeIn(said);
  if (reply === 530 || code === exits.noPermission)
    return new LocalFault(`${failure} Check the login and the permissions of the sendmail command.`);
  if (code === exits.noUser) return new InputError(`${failure} Check the recipient's address.`);
  if (code === exits.dataError)
    return new InputError(
      `${failure} Check the addresses, and that the mail system lets this sender write to them.`,
    );
  if (code === exits.unavailable && reply >= 500)
    return new InputError(`${failure} The server refuses this message. Check its size and content.`);
  if (code === exits.noHost)
    return new LocalFault(`${failure} Check the network, and the name of the host that was not found.`);
  const remedy =
    code === exits.temporary || (reply >= 400 && reply < 500)
      ? 'Try again later; if it lasts, check the mail system.'
      : 'Check the mail system and the sendmail command.';
  return new (code === exits.unavailable ? MessageHeld : LocalFault)(`${failure} ${remedy}`);
}

/** Hands a message over. Throws an InputError if it can never be sent, else a LocalFault. */
export async function sendmail(
  command: readonly string[],
  { from, to }: MailEnvelope,
  message: Uint8Array,
  cwd?: string,
  run = runProgram,
): Promise<void> {
  // With -i, a line that holds only a dot does not end the message.
  const ended = await run([...command, '-i', '-f', from || '<>', '--', ...to], message, {
    cwd,
    timeout: 120_000,
  });
  if (ended.failure) throw failureOf(ended);
}
