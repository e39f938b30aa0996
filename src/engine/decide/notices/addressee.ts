// Where notices go. The address is always one on a held key or in the users' dictionary.
import type { Addressee } from '../../../actions/action.js';
import { isPlainAddress } from '../../../config/recipients.js';
import { keysOfUser } from '../../../keys/key-holders.js';
import type { Keyring } from '../../../keys/keyring.js';
import { spellingsOf } from '../../../mime/addresses.js';
import type { Correspondent } from '../../../schemes/scheme.js';
import { schemeNamed } from '../../../schemes/table.js';
import { isAmong } from '../../../site/addresses.js';
import type { Deciding } from '../context.js';

/**
 * A user can mail a copy of their key with anyone's address on it, which `addKey` keeps in a file of its own. Such an
 * address counts only once the administrator has imported it, or if the key has had it since its invitation.
 */
function wasAdmitted({ plan }: Keyring, fingerprint: string, address: string): boolean {
  const copies = plan.index.flatMap(({ name, keys }) =>
    keys
      .filter((key) => key.fingerprint === fingerprint)
      .map(({ addresses }) => ({
        isMailed: /\.[0-9a-f]{12}\.asc$/.test(name),
        hasIt: spellingsOf(address).some((one) => addresses.includes(one)),
      })),
  );
  return copies.some(({ isMailed, hasIt }) => hasIt && !isMailed) || copies.every(({ hasIt }) => hasIt);
}

/**
 * The best way to one user: a key that can be encrypted to, before an address alone. Among equals `preferred` comes
 * first, and then the line that was added last.
 */
export async function addresseeOf(
  { keyring, config, now, addresses }: Deciding,
  user: string,
  preferred: string,
): Promise<Addressee | undefined> {
  const [own, sites] = [keysOfUser(config.users, user).reverse(), await addresses()];
  let [vouched, withoutAddress]: [string?, Correspondent?] = [];
  for (const fingerprint of own.sort((a, b) => Number(b === preferred) - Number(a === preferred))) {
    const key = await keyring.correspondent(fingerprint);
    if (!key || (await key.status(now)).state !== 'valid') continue;
    const address = (await key.addresses(now)).find(
      (one) => isPlainAddress(one) && !isAmong(one, sites) && wasAdmitted(keyring, fingerprint, one),
    );
    if (schemeNamed(key.scheme).signsOnly) vouched ??= address;
    else if (!(await key.encrypter(now))) continue;
    else if (address) return { address, key };
    else withoutAddress ??= key;
  }
  return vouched === undefined ? undefined : { address: vouched, key: withoutAddress };
}
