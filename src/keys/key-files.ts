import fs from 'node:fs';
import path from 'node:path';
import { ConfigError, InputError } from '../errors/failures.js';
import { type KeyFile, readKeyFile } from '../pgp/keys.js';

export const privateFolder = 'private';

export interface IndexedFile {
  /** Relative to the key folder. */
  name: string;
  stamp: string;
  /** `addresses` are in lower case, and only claimed: their self-signatures have not been checked. */
  keys: { fingerprint: string; ids: string[]; secret: boolean; addresses: string[] }[];
  /** The key IDs that its revocation certificates name. */
  revokes: string[];
}

export function isKeyFileName(name: string): boolean {
  return /^[^.].*\.(?:asc|gpg|pgp|key|pub|rev)$/i.test(name);
}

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
