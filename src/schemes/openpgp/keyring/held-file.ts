// One file of OpenPGP keys in the key folder.
import fs from 'node:fs';
import path from 'node:path';
import { ConfigError, InputError } from '../../../errors/failures.js';
import { issuerOf } from '../keys/mended-packets.js';
import { fingerprintOf, isSecret, type KeyFile, keyIdsOf, readKeyFile, userIdsOf } from '../keys/key.js';
import type { IndexedFile } from '../../keyring-part.js';

/** A file that cannot be read might hold a revocation, so it stops the site rather than being passed over. */
export async function readHeldFile(folder: string, name: string): Promise<KeyFile> {
  const file = path.join(folder, name);
  try {
    const read = await readKeyFile(fs.readFileSync(file), file);
    if (read.losesRevocation) throw new InputError(read.leftOut?.join(' '));
    return read;
  } catch (error) {
    throw error instanceof InputError
      ? new ConfigError(`${error.message} Or move the file out of the key folder.`)
      : error;
  }
}

export async function indexHeldFile(
  folder: string,
  name: string,
): Promise<Pick<IndexedFile, 'keys' | 'revokes'>> {
  const { keys, revocations } = await readHeldFile(folder, name);
  return {
    keys: keys.map((key) => ({
      fingerprint: fingerprintOf(key),
      ids: keyIdsOf(key),
      secret: isSecret(key),
      addresses: userIdsOf(key).map((userId) => (/<([^<>]*)>\s*$/.exec(userId)?.[1] ?? userId).toLowerCase()),
    })),
    revokes: revocations.map(issuerOf),
  };
}
