import fs from 'node:fs';
import path from 'node:path';
import { ConfigError, InputError, LocalFault } from '../../errors/failures.js';
import { KeyringPart } from '../keyring-part.js';
import { remembered } from '../remembered.js';
import type { Correspondent, Opener } from '../scheme.js';
import { lacksEnd, type SshForm, sshFormOf } from './form.js';
import { readKeyFile } from './key-file.js';
import { type FindKey, peel } from './peel.js';
import { type PublicKey, statusOf } from './public-key.js';

export function readHeldFile(folder: string, name: string): PublicKey[] {
  const source = path.join(folder, name);
  try {
    return readKeyFile({ data: fs.readFileSync(source), source }).keys;
  } catch (error) {
    throw error instanceof InputError
      ? new ConfigError(`${source} is damaged. Move it out of the key folder, and import the key again.`)
      : error;
  }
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
  private readonly parsed = new Map<string, Promise<PublicKey>>();

  async key(fingerprint: string): Promise<PublicKey | undefined> {
    const [name] = this.filesOf(fingerprint);
    if (name === undefined) return undefined;
    return remembered(this.parsed, fingerprint, () => {
      const { folder } = this.plan;
      const found = readHeldFile(folder, name).find((key) => key.fingerprint === fingerprint);
      if (found) return Promise.resolve(found);
      throw new LocalFault(`${path.join(folder, name)} changed while it was being read. Try again.`);
    });
  }

  opener(): Opener {
    return sshOpener((fingerprint) => this.key(fingerprint), this.keys.length > 0);
  }

  async correspondent(fingerprint: string): Promise<Correspondent | undefined> {
    const key = await this.key(fingerprint);
    return (
      key && {
        scheme: 'ssh',
        fingerprint,
        isRevoked: () => Promise.resolve(false),
        addresses: () => Promise.resolve([]),
        status: () => Promise.resolve(statusOf(key)),
        encrypter: () => Promise.resolve(undefined),
      }
    );
  }
}
