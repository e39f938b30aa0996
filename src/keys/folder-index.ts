// Which file holds which key, so that a site with many keys parses only those that a message names.
import fs from 'node:fs';
import path from 'node:path';
import { keyReaderStamp } from '../disk/build-stamp.js';
import { writeCache } from '../disk/cache-file.js';
import { digest } from '../disk/digest.js';
import { listFolder, readCache, stampOf } from '../disk/read.js';
import { isFault } from '../errors/failures.js';
import type { IndexedFile } from '../schemes/keyring-part.js';
import type { Scheme } from '../schemes/row.js';
import { privateFolder, schemeOfFile } from './key-files.js';

async function indexFile(
  keyFiles: NonNullable<Scheme['keyFiles']>,
  folder: string,
  name: string,
  held?: IndexedFile,
): Promise<Pick<IndexedFile, 'sha256' | 'keys' | 'revokes'>> {
  const digestNow = (): string => digest(fs.readFileSync(`${folder}/${name}`));
  try {
    const sha256 = digestNow();
    if (held?.sha256 === sha256) return held;
    const found = await keyFiles.index(folder, name);
    // Of a file that changed meanwhile, the next look must not trust this entry.
    return { ...found, sha256: digestNow() === sha256 ? sha256 : '' };
  } catch (error) {
    if (!isFault(error) || keyFiles.isNeeded(name)) throw error;
    return { sha256: '', keys: [], revokes: [] };
  }
}

/** The index of the folder as it is now. Gives `previous` itself if nothing changed. */
export async function indexKeys(
  folder: string,
  cacheFile: string,
  previous?: IndexedFile[],
): Promise<IndexedFile[]> {
  const known = previous ?? (readCache(cacheFile, keyReaderStamp()) as IndexedFile[] | undefined) ?? [];
  const byName = new Map(known.map((file) => [file.name, file]));
  const index: IndexedFile[] = [];
  for (const prefix of ['', `${privateFolder}/`]) {
    for (const base of listFolder(path.resolve(folder, prefix))) {
      const [name, scheme] = [prefix + base, schemeOfFile(base)];
      if (!scheme?.keyFiles) continue;
      const [held, stamp] = [byName.get(name), stampOf(`${folder}/${name}`)];
      if (held?.stamp === stamp) index.push(held);
      else
        index.push({
          ...(await indexFile(scheme.keyFiles, folder, name, held)),
          name,
          scheme: scheme.name,
          stamp,
        });
    }
  }
  if (index.length === known.length && index.every((file, at) => file === known[at])) return known;
  writeCache(cacheFile, index, keyReaderStamp());
  return index;
}
