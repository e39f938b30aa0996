// Which file holds which key, so that a site with many keys parses only those that a message names.
import fs from 'node:fs';
import path from 'node:path';
import { readCache, writeCache } from '../disk/cache-file.js';
import { listFolder, stampOf } from '../disk/write.js';
import { ConfigError, InputError } from '../errors/failures.js';
import { fingerprintOf, issuerOf, type KeyFile, keyIdsOf, readKeyFile } from '../pgp/keys.js';

export const privateFolder = 'private';

export interface IndexedFile {
  /** Relative to the key folder. */
  name: string;
  stamp: string;
  keys: { fingerprint: string; ids: string[]; secret: boolean }[];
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
    return await readKeyFile(fs.readFileSync(file), file);
  } catch (error) {
    throw error instanceof InputError
      ? new ConfigError(`${error.message} Or move the file out of the key folder.`)
      : error;
  }
}

async function indexFile(folder: string, name: string, stamp: string): Promise<IndexedFile> {
  const { keys, revocations } = await readHeldFile(folder, name);
  return {
    name,
    stamp,
    keys: keys.map((key) => ({
      fingerprint: fingerprintOf(key),
      ids: keyIdsOf(key),
      secret: key.isPrivate(),
    })),
    revokes: revocations.map(issuerOf),
  };
}

/** The index of the folder as it is now. Gives `previous` itself if nothing changed. */
export async function indexKeys(
  folder: string,
  cacheFile: string,
  previous?: IndexedFile[],
): Promise<IndexedFile[]> {
  const cached = previous ?? readCache(cacheFile);
  const known = Array.isArray(cached) ? (cached as IndexedFile[]) : [];
  const byName = new Map(known.map((file) => [file.name, file]));
  const secretNames = listFolder(path.join(folder, privateFolder)).filter(isKeyFileName);
  const names = [
    ...listFolder(folder).filter(isKeyFileName),
    ...secretNames.map((name) => `${privateFolder}/${name}`),
  ];
  const index: IndexedFile[] = [];
  for (const name of names) {
    const stamp = stampOf(`${folder}/${name}`);
    const held = byName.get(name);
    index.push(held?.stamp === stamp ? held : await indexFile(folder, name, stamp));
  }
  if (index.length === known.length && index.every((file, at) => file === known[at])) return known;
  writeCache(cacheFile, index);
  return index;
}
