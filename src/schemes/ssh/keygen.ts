// Signing by the user's own ssh-keygen, which knows their agent, their passphrase and their FIDO key.
import { describeFailure, pipeThrough } from '../../disk/program.js';
import { InputError, LocalFault } from '../../errors/failures.js';
import { concat } from '../../mime/bytes.js';
import { namespace } from './form.js';

interface SshSigner {
  fingerprint: string;
  /** The message, followed by its signature. */
  signed: (message: Buffer) => Promise<Buffer>;
}

async function keygen(args: string[], remedy: string, input?: Buffer): Promise<Buffer> {
  // Its input is the message, so it would look for a graphical way to ask for the passphrase.
  const { SSH_ASKPASS_REQUIRE = process.stderr.isTTY ? 'never' : undefined } = process.env;
  const { output, hasStarted, ending, said } = await pipeThrough(['ssh-keygen', ...args], input, {
    env: { SSH_ASKPASS_REQUIRE },
  });
  if (ending === undefined) return output;
  const failure = describeFailure('ssh-keygen', ending, said.trim().replace(/\.$/, ''));
  throw hasStarted
    ? new InputError(`${failure} ${remedy}`)
    : new LocalFault(`${failure} Install OpenSSH 8.2 or later.`);
}

/** `file` is a private key, or the public one of a key in the agent. `onTouch` is called before a FIDO key signs. */
export async function sshSignerFor(file: string, onTouch: () => void): Promise<SshSigner> {
  const remedy = 'Give --ssh your private key, or the ".pub" file of a key that "ssh-add -l" lists.';
  const listing = String(await keygen(['-l', '-E', 'sha256', '-f', file], remedy)).trim();
  return {
    fingerprint: listing.split(' ')[1] ?? '',
    async signed(message) {
      if (listing.endsWith('-SK)')) onTouch();
      const signature = await keygen(['-q', '-Y', 'sign', '-n', namespace, '-f', file], remedy, message);
      return concat(message, signature);
    },
  };
}
