// Which keys in the key folder are the site's own.
import path from 'node:path';
import type { Config } from '../config/load.js';
import { parseFingerprint } from '../config/names.js';
import { readIfPresent } from '../disk/read.js';
import { ConfigError } from '../errors/failures.js';
import { type IndexedFile, type KeyringPlan, privateFolder } from '../schemes/keyring-part.js';
import type { Scheme } from '../schemes/row.js';
import { allSchemes, defaultScheme } from '../schemes/table.js';

function pointedKey(folder: string, pointer: string): string | undefined {
  const file = path.join(folder, pointer);
  const text = readIfPresent(file)?.toString();
  const fingerprint = text === undefined ? undefined : parseFingerprint(text);
  if (text !== undefined && !fingerprint)
    throw new ConfigError(
      `${file}:1: This should name the site's key. Write its whole fingerprint there, as in the name of its file in ${folder}/private.`,
    );
  return fingerprint;
}

/** Where a site can do without a key, one that is a user's or lies outside the private folder is not taken for it. */
function onlySecret(
  { name: scheme, siteKey }: Scheme,
  index: readonly IndexedFile[],
  { users }: Config,
): string | undefined {
  const secrets = new Set<string>();
  for (const { name, keys } of index.filter((file) => file.scheme === scheme)) {
    for (const { fingerprint, secret } of keys) {
      const isPlainlyOwn = name.startsWith(`${privateFolder}/`) && !users.has(fingerprint);
      if (secret && (isPlainlyOwn || !siteKey?.optional)) secrets.add(fingerprint);
    }
  }
  return secrets.size === 1 ? [...secrets][0] : undefined;
}

export function siteKeysIn(
  folder: string,
  index: readonly IndexedFile[],
  config: Config,
): KeyringPlan['siteKeys'] {
  const found: KeyringPlan['siteKeys'] = { [defaultScheme]: config.settings.site_key };
  for (const scheme of allSchemes) {
    if (scheme.siteKey)
      found[scheme.name] ??= pointedKey(folder, scheme.siteKey.pointer) ?? onlySecret(scheme, index, config);
  }
  return found;
}
