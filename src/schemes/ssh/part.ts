import { KeyringPart, readHeld } from '../keyring-part.js';
import type { Correspondent, Opener } from '../scheme.js';
import { lacksEnd, type SshForm, sshFormOf } from './form.js';
import { readKeyFile } from './key-file.js';
import { type FindKey, peel } from './peel.js';
import { type PublicKey, statusOf } from './public-key.js';

export function readHeldFile(folder: string, name: string): PublicKey[] {
  return readHeld(folder, name, 'key', (data, source) => readKeyFile({ data, source }).keys);
}

export function sshOpener(findKey: FindKey, hasKeys: boolean): Opener<SshForm> {
  return {
    scheme: 'ssh',
    formOf: sshFormOf,
    lacksEnd: (message) => lacksEnd(message, hasKeys),
    peel(form, limits, _, seen) {
      seen.onCarrier?.(form.signature);
      return peel(form, findKey, limits, seen);
    },
  };
}

/** The SSH keys in a keyring. */
export class SshKeys extends KeyringPart {
  key(fingerprint: string): Promise<PublicKey | undefined> {
    return this.heldKey(fingerprint, readHeldFile);
  }

  opener(): Opener {
    return sshOpener((fingerprint) => this.key(fingerprint), this.keys.length > 0);
  }

  async correspondent(fingerprint: string): Promise<Correspondent | undefined> {
    const key = await this.key(fingerprint);
    return key && this.whileHeld(fingerprint, [], () => statusOf(key));
  }
}
