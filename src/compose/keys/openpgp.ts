// Keys by mail address.
import { InputError } from '../../errors/failures.js';
import type { Keyring } from '../../keys/keyring.js';
import { asciiAddress } from '../../mime/addresses.js';
import { findInGnupg, signWithGnupg } from '../../schemes/openpgp/gnupg/program.js';
import { addressesOf, statusOfKey } from '../../schemes/openpgp/keys/status.js';
import {
  combineKeys,
  fingerprintOf,
  isSecret,
  joinKeyFiles,
  type Key,
  type KeyFile,
  type SecretKey,
  unlock,
} from '../../schemes/openpgp/keys/key.js';
import { type Sign, signWith } from '../../schemes/openpgp/mail/seal.js';

/** Both throw an InputError unless there is exactly one usable key. */
export interface KeyFinder {
  signer(address: string): Promise<Sign>;
  recipient(address: string): Promise<Key>;
}

export const gnupgFinder: KeyFinder = {
  signer: async (address) => signWithGnupg(fingerprintOf(await findInGnupg(address, 'sign'))),
  recipient: (address) => findInGnupg(address, 'encrypt'),
};

function finderAmong(
  keys: readonly Key[],
  secretOf: (fingerprint: string) => (() => Promise<SecretKey>) | undefined,
): KeyFinder {
  const find = async (address: string, use: 'sign' | 'encrypt'): Promise<Key> => {
    const wanted = asciiAddress(address).toLowerCase();
    const isWanted = (found: string): boolean => asciiAddress(found).toLowerCase() === wanted;
    const usable: Key[] = [];
    const flaws: string[] = [];
    for (const key of keys.filter((candidate) =>
      candidate.users.some(({ userID }) => isWanted(userID?.email || (userID?.userID ?? ''))),
    )) {
      const { state, canEncrypt } = await statusOfKey(key, Date.now());
      const isCapable = use === 'sign' ? state === 'valid' && secretOf(fingerprintOf(key)) : canEncrypt;
      const isVouched = (await addressesOf(key, Date.now())).some(isWanted);
      if (isCapable && isVouched) usable.push(key);
      else if (state !== 'valid') flaws.push(`The key ${fingerprintOf(key)} is ${state}. `);
      else if (!isVouched) flaws.push(`The key ${fingerprintOf(key)} no longer has that address. `);
    }
    const [only, second] = usable;
    if (second)
      throw new InputError(
        `Several keys are for ${address}. Name the right one with --key. Nothing was sent.`,
      );
    if (only) return only;
    const what = use === 'sign' ? 'secret key' : 'key to encrypt to';
    throw new InputError(
      `There is no valid ${what} for ${address}. ${flaws.join('')}Import one, or use --key FILE or --gpg. Nothing was sent.`,
    );
  };
  return {
    recipient: (address) => find(address, 'encrypt'),
    async signer(address) {
      const unlocked = secretOf(fingerprintOf(await find(address, 'sign'))) as () => Promise<SecretKey>;
      return signWith(await unlocked(), Date.now());
    },
  };
}

export async function finderInFiles(
  files: readonly KeyFile[],
  passphrase: string | undefined,
): Promise<KeyFinder> {
  const all = joinKeyFiles(files);
  const publics = await combineKeys(all, Date.now());
  return finderAmong(publics, (fingerprint) => {
    const secret = all.keys.filter(isSecret).find((key) => fingerprintOf(key) === fingerprint);
    return secret && (() => unlock(secret, passphrase));
  });
}

export async function finderInKeyring({ openpgp: keyring }: Keyring): Promise<KeyFinder> {
  const keys: Key[] = [];
  for (const fingerprint of keyring.fingerprints) keys.push((await keyring.publicKey(fingerprint)) as Key);
  return finderAmong(keys, (fingerprint) =>
    keyring.hasSecret(fingerprint) ? () => keyring.secretKey(fingerprint) : undefined,
  );
}
