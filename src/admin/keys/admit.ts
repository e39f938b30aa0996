// Enrolling by one mail. The caller holds the configuration lock.
import { fingerprintRule, parseSigner } from '../../config/names.js';
import { InputError, UsageError } from '../../errors/failures.js';
import { joinGiven } from '../../keys/given-keys.js';
import type { Site } from '../../site/site.js';
import { listRejected, type Rejected } from '../../spool/rejected.js';
import { checkedUserName } from '../rights.js';
import { carriedKeys } from './carried-keys.js';
import type { HeldKey } from './held-keys.js';
import { importKeys } from './key-folder.js';

function wholeFingerprint(text: string): string {
  const fingerprint = parseSigner(text);
  if (fingerprint) return fingerprint;
  throw new UsageError(
    `"${text}" is no fingerprint. ${fingerprintRule.replace('key list', 'rejected show')}`,
  );
}

/** Imports the keys with these fingerprints from the refused mail `name`, as those of a user. */
export async function admitFromRejected(
  site: Site,
  name: string,
  userName: string,
  compared: readonly string[],
): Promise<HeldKey[]> {
  const fingerprints = new Set(compared.map(wholeFingerprint));
  const user = await checkedUserName(site, userName);
  const carried = await carriedKeys(site, listRejected(site, [name])[0] as Rejected);
  if (carried.length === 0) {
    throw new InputError(
      `${name} carries no new key that has made its signature. Ask its sender for the key as a file, and import that. Or take the word of their provider, with "moinspool user add NAME --address ADDRESS".`,
    );
  }
  const [{ users }, keyring] = [await site.config(), await site.keyring()];
  const chosen = [...fingerprints].map((fingerprint) => {
    const found = carried.find(({ description }) => description.fingerprint === fingerprint);
    if (!found) {
      throw new InputError(
        `The key in ${name} does not have the fingerprint ${fingerprint}, and nothing was imported. If that is the fingerprint which ${user} gave you, the mail is from someone else.`,
      );
    }
    const holder = users.get(fingerprint) ?? (keyring.hasSecret(fingerprint) ? 'the site' : user);
    if (holder !== user)
      throw new InputError(`The key ${fingerprint} is that of ${holder} already, and nothing was imported.`);
    return found.keys;
  });
  return importKeys(site, joinGiven(chosen), { user });
}
