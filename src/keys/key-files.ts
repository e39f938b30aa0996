// The names of the files in the key folder.
import type { Scheme } from '../schemes/row.js';
import { allSchemes } from '../schemes/table.js';

export { privateFolder } from '../schemes/keyring-part.js';

/** The files that hold the fingerprints of the site's own keys. */
export const siteKeyPointers = allSchemes.flatMap(({ siteKey }) => siteKey?.pointer ?? []);

/** The scheme that reads a file of this name, if any does. */
export function schemeOfFile(name: string): Scheme | undefined {
  const ending = /^[^.].*\.(\w+)$/.exec(name)?.[1]?.toLowerCase() ?? '';
  return allSchemes.find(({ keyFiles }) => keyFiles?.endings.includes(ending));
}

/** Whether mail waits while this file cannot be read. */
export function isNeededKeyFile(name: string): boolean {
  return schemeOfFile(name)?.keyFiles?.isNeeded(name) ?? siteKeyPointers.includes(name);
}

/** Such as ".asc for OpenPGP or .pem for S/MIME". */
export const usualEndings = allSchemes
  .flatMap(({ keyFiles, wording }) => (keyFiles ? `.${keyFiles.endings[0]} for ${wording.label}` : []))
  .join(' or ');
