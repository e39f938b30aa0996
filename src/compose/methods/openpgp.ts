// OpenPGP for a draft. Its keys come from the key files, else from GnuPG if that is chosen, else from the site.
import { InputError } from '../../errors/failures.js';
import { asciiAddress } from '../../mime/addresses.js';
import { buildText } from '../../mime/build.js';
import { findInGnupg, gnupgKeys, signWithGnupg } from '../../schemes/openpgp/gnupg/program.js';
import { joinKeyFiles, type KeyFile, readKeyFile } from '../../schemes/openpgp/keys/file.js';
import {
  combineKeys,
  fingerprintOf,
  isSecret,
  type Key,
  type SecretKey,
  unlock,
} from '../../schemes/openpgp/keys/key.js';
import { keysFrom, type KeySource } from '../../schemes/openpgp/keys/source.js';
import { addressesOf, statusOfKey } from '../../schemes/openpgp/keys/status.js';
import { openPgpOpener } from '../../schemes/openpgp/mail/peel.js';
import { clearsign, signEntity, wrapEncrypted } from '../../schemes/openpgp/mail/pgp-mime.js';
import { encryptTo, type Sign, signWith } from '../../schemes/openpgp/mail/seal.js';
import { Site } from '../../site/site.js';
import type { ComposeOptions } from '../options.js';
import type { Method } from './method.js';

/** Both throw an InputError unless there is exactly one usable key. */
interface KeyFinder {
  signer(address: string): Promise<Sign>;
  recipient(address: string): Promise<Key>;
}

const gnupgFinder: KeyFinder = {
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

const keyringIn = async (site: string, passphrase?: string) =>
  (await new Site(site, { passphrase }).keyring()).openpgp;

const readKeys = (keys: ComposeOptions['keys'] = []): Promise<KeyFile[]> =>
  Promise.all(keys.map((data) => readKeyFile(data, 'The key data')));

/** Finds keys by mail address. */
export async function finderFor({ keys, gpg, site, passphrase }: ComposeOptions): Promise<KeyFinder> {
  if (!keys?.length && gpg) return gnupgFinder;
  if (!keys?.length && site !== undefined) {
    const keyring = await keyringIn(site, passphrase);
    const held: Key[] = [];
    for (const fingerprint of keyring.fingerprints) held.push((await keyring.publicKey(fingerprint)) as Key);
    return finderAmong(held, (fingerprint) =>
      keyring.hasSecret(fingerprint) ? () => keyring.secretKey(fingerprint) : undefined,
    );
  }
  const all = joinKeyFiles(await readKeys(keys));
  return finderAmong(await combineKeys(all, Date.now()), (fingerprint) => {
    const secret = all.keys.filter(isSecret).find((key) => fingerprintOf(key) === fingerprint);
    return secret && (() => unlock(secret, passphrase));
  });
}

async function decryptionKeys({ keys, gpg, site, passphrase }: ComposeOptions): Promise<KeySource> {
  if (!keys?.length && gpg) return gnupgKeys;
  if (!keys?.length && site !== undefined) return keyringIn(site, passphrase);
  return keysFrom(await readKeys(keys), passphrase, Date.now());
}

const seal: Method['seal'] = async (plain, sender, secure, options) => {
  const [keys, { isInline }] = [await finderFor(options), secure.method];
  const sign = secure.sign && (await keys.signer(sender));
  const content = sign ? await (isInline ? clearsign(plain, sign) : signEntity('', plain, sign)) : plain;
  if (!secure.encrypt) return () => Promise.resolve(isInline ? buildText('', String(content)) : content);
  // To oneself too, where that can be, so that a filed copy can be read.
  const own = await keys.recipient(sender).catch(() => undefined);
  return async (addresses, isHidden) => {
    const readers = await Promise.all((secure.recipients ?? addresses).map((one) => keys.recipient(one)));
    const armored = await encryptTo(own ? [...readers, own] : readers, Date.now(), isHidden)(content);
    return isInline ? buildText('', armored) : wrapEncrypted('', armored);
  };
};

export const inlinePgp: Method = { scheme: 'openpgp', isInline: true, seal };

export const pgpMime: Method = {
  scheme: 'openpgp',
  seal,
  // The keys are only read if the original is encrypted.
  reader(options) {
    let source: Promise<KeySource> | undefined;
    return openPgpOpener({
      publicKeys: () => Promise.resolve([]),
      secretKeys: async (keyId) => (await (source ??= decryptionKeys(options))).secretKeys(keyId),
      sessionKey: async (message) => (await (source ??= decryptionKeys(options))).sessionKey?.(message),
    });
  },
};
