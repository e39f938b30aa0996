import { InputError, LocalFault } from '../errors/failures.js';
import { runProgram } from '../site/program.js';

export interface MailEnvelope {
  /** Empty for the null sender, which automatic replies use so that nothing answers them. */
  from: string;
  to: readonly string[];
}

/** EX_DATAERR, EX_NOUSER and EX_NOHOST are about the message. Every other failure may be this machine's. */
const permanentCodes = [65, 67, 68];

/** Hands a message over. Throws an InputError if it can never be sent, else a LocalFault. */
export async function sendmail(
  command: readonly string[],
  { from, to }: MailEnvelope,
  message: Uint8Array,
  cwd?: string,
): Promise<void> {
  // With -i, a line that holds only a dot does not end the message.
  const { code = 0, failure } = await runProgram(
    [...command, '-i', '-f', from || '<>', '--', ...to],
    message,
    { cwd, timeout: 120_000 },
  );
  if (!failure) return;
  if (permanentCodes.includes(code)) throw new InputError(`${failure} Check the address.`);
  throw new LocalFault(`${failure} Check the mail system and the sendmail command.`);
}
