// What `key import` and `user add` share.
import type { HeldKey } from '../../admin/keys/held-keys.js';
import { type GivenKeys, readGivenFiles } from '../../keys/given-keys.js';
import { readPassphrase } from '../../keys/passphrase.js';
import type { Site } from '../../site/site.js';
import type { Call } from '../command.js';
import { givenFile, siteOf } from '../input.js';
import { warn } from '../output.js';
import { unlockedSite } from '../terminal/site-passphrase.js';

export const unlockOption = {
  'unlock-with': { value: 'FILE', help: 'The passphrase of a PKCS #12 file or a PEM key' },
} as const;

/** The site comes with its passphrase, if a secret among the keys is to be locked with that. */
export async function readKeysToImport(
  call: Call<typeof unlockOption>,
  names: readonly string[],
): Promise<{ site: Site; given: GivenKeys }> {
  const { 'unlock-with': own, 'passphrase-file': general } = call.options;
  const files = await Promise.all(names.map(givenFile));
  for (const file of files) if (file.source === '-') file.source = 'The input';
  const given = await readGivenFiles(files, {
    passphrase: () => readPassphrase(own ?? general),
    remedy: 'Write its passphrase into a file, and name that with --unlock-with.',
  });
  const isLocked = Object.values(given).some((sets) => sets.some((set) => set.needsSitePassphrase));
  return { site: isLocked ? await unlockedSite(call) : siteOf(call), given };
}

export function warnAboutLeftOut(given: GivenKeys): void {
  for (const set of Object.values(given).flat()) set.leftOut?.forEach(warn);
}

export async function warnAboutImport(site: Site, keys: readonly HeldKey[], json?: boolean): Promise<void> {
  for (const { fingerprint, warnings } of keys)
    for (const sentence of warnings) warn(`The key ${fingerprint}: ${sentence}`);
  const keyring = await site.keyring();
  for (const scheme of new Set(keys.filter(({ user }) => user !== undefined).map((key) => key.scheme))) {
    const lack = keyring.lackOfSiteKey(scheme);
    if (lack && !json) warn(lack.toAdministrator);
  }
}
