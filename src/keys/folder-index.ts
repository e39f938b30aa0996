// Which file holds which key, so that a site with many keys parses only those that a message names.
import path from 'node:path';
import { keyReaderStamp } from '../disk/build-stamp.js';
import { writeCache } from '../disk/cache-file.js';
import { listFolder, readCache, stampOf } from '../disk/read.js';
import {
  digestOfFile,
  type IndexedFile,
  isCertificateFileName,
  isKeyFileName,
  privateFolder,
} from './key-files.js';

async function indexFile(
  folder: string,
  name: string,
  stamp: string,
  held?: IndexedFile,
): Promise<IndexedFile> {
  if (isCertificateFileName(name)) {
    const { indexCertificates } = await import('../schemes/smime/keyring/held-file.js');
    return { name, stamp, keys: [], revokes: [], certificates: indexCertificates(folder, name) };
  }
  const sha256 = digestOfFile(folder, name);
  if (held?.sha256 === sha256) return { ...held, stamp };
  const found = await (await import('../schemes/openpgp/keyring/held-file.js')).indexHeldFile(folder, name);
  // Of a file that changed meanwhile, the next look must not trust this entry.
  return { name, stamp, sha256: digestOfFile(folder, name) === sha256 ? sha256 : '', ...found };
}

/** The index of the folder as it is now. Gives `previous` itself if nothing changed. */
export async function indexKeys(
  folder: string,
  cacheFile: string,
  previous?: IndexedFile[],
): Promise<IndexedFile[]> {
  const known = previous ?? (readCache(cacheFile, keyReaderStamp()) as IndexedFile[] | undefined) ?? [];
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
    index.push(held?.stamp === stamp ? held : await indexFile(folder, name, stamp, held));
  }
  if (index.length === known.length && index.every((file, at) => file === known[at])) return known;
  writeCache(cacheFile, index, keyReaderStamp());
  return index;
}
