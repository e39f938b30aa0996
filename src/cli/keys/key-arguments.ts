// A KEY on the command line is a key file, or else a key in the site's keyring or, with --gpg, in GnuPG.
import fs from 'node:fs';
import path from 'node:path';
import { findHeld, findKey } from '../../admin/keys/held-keys.js';
import { layout } from '../../config/layout.js';
import { InputError } from '../../errors/failures.js';
import { type GivenKeys, heldIn, joinGiven, openersFor, readGivenFiles } from '../../keys/given-keys.js';
import { readPassphrase } from '../../keys/passphrase.js';
import { defaultLimits } from '../../mime/limits.js';
import { findInGnupg, gnupgKeys, signWithGnupg } from '../../schemes/openpgp/gnupg/program.js';
import { keysFrom } from '../../schemes/openpgp/keys/source.js';
import { readKeyFile } from '../../schemes/openpgp/keys/file.js';
import { combineKeys, fingerprintOf, isSecret, type Key, unlock } from '../../schemes/openpgp/keys/key.js';
import type { OpeningContext } from '../../schemes/open-layers.js';
import { openPgpOpener } from '../../schemes/openpgp/mail/peel.js';
import { type Encrypt, encryptTo, type Sign, signWith } from '../../schemes/openpgp/mail/seal.js';
import { passphraseRemedy } from '../../schemes/passphrase-asker.js';
import type { SchemeName } from '../../schemes/scheme.js';
import { allSchemes, defaultScheme, schemes } from '../../schemes/table.js';
import type { Site } from '../../site/site.js';
import { givenFile, readNamedFile, type SiteCall, siteOf, siteOrExportOf } from '../input.js';

export const gpgOption = { gpg: { help: 'A KEY that is no file is a key in your GnuPG' } } as const;

export type KeyCall = SiteCall & { options: { gpg?: boolean } };

const readKeys = async (file: string) => readKeyFile(await readNamedFile(file), file);

function isFile(name: string): boolean {
  return fs.statSync(name, { throwIfNoEntry: false })?.isDirectory() === false;
}

export function isInSite({ root }: SiteCall): boolean {
  return fs.existsSync(path.join(root, layout.format));
}

function siteWithKey(call: SiteCall, name: string): Site {
  if (isInSite(call)) return siteOrExportOf(call);
  throw new InputError(
    `There is no file "${name}", and no site whose keyring could have it. Name a key file, or add --gpg or --site.`,
  );
}

export function onlyRevocation(file: string): InputError {
  return new InputError(`${file} holds only a revocation certificate. Name a file that has the key too.`);
}

export async function publicKeysFor(call: KeyCall, name: string, use?: 'encrypt'): Promise<Key[]> {
  if (isFile(name)) {
    const keys = await combineKeys(await readKeys(name), Date.now());
    if (keys.length > 0) return keys;
    throw onlyRevocation(name);
  }
  return [
    await (call.options.gpg ? findInGnupg(name, use ?? 'any') : findKey(siteWithKey(call, name), name)),
  ];
}

async function readGiven(call: KeyCall, names: readonly string[]): Promise<GivenKeys> {
  const passphrase = (): string | undefined => readPassphrase(call.options['passphrase-file']);
  return readGivenFiles(await Promise.all(names.map(givenFile)), { passphrase, remedy: passphraseRemedy });
}

/** What a name stands for, in any scheme. Of a user's keys, those of the `preferred` one count. */
export async function keysFor(
  call: KeyCall,
  name: string,
  preferred: SchemeName,
  withSecret = false,
): Promise<GivenKeys> {
  if (isFile(name)) return readGiven(call, [name]);
  if (call.options.gpg) return { openpgp: [{ keys: [await findInGnupg(name, 'any')], revocations: [] }] };
  const site = siteWithKey(call, name);
  return heldIn(await site.keyring(), await findHeld(site, name, preferred), withSecret);
}

/** The one secret key that `name` stands for, and how to unlock it. */
async function secretFor(call: KeyCall, name: string) {
  const onlyPublic = (): InputError =>
    new InputError(`"${name}" is only a public key. Signing needs a file with the secret one, or --gpg.`);
  if (!isFile(name)) {
    const site = siteWithKey(call, name);
    const [fingerprint, keyring] = [fingerprintOf(await findKey(site, name)), await site.keyring()];
    if (!keyring.hasSecret(fingerprint)) throw onlyPublic();
    return { fingerprint, open: () => keyring.openpgp.secretKey(fingerprint) };
  }
  const [key, second] = (await readKeys(name)).keys.filter(isSecret);
  if (!key) throw onlyPublic();
  if (second) throw new InputError(`${name} holds several secret keys. Export just the one to sign with.`);
  const open = () => unlock(key, readPassphrase(call.options['passphrase-file']));
  return { fingerprint: fingerprintOf(key), open };
}

export async function signerFor(call: KeyCall, name: string): Promise<{ sign: Sign; fingerprint: string }> {
  if (call.options.gpg && !isFile(name)) {
    const fingerprint = fingerprintOf(await findInGnupg(name, 'sign'));
    return { sign: signWithGnupg(fingerprint), fingerprint };
  }
  const { fingerprint, open } = await secretFor(call, name);
  const signer = async (): Promise<Sign> => signWith(await open(), Date.now());
  // In a pipeline on a terminal, the command before this one may be reading the keyboard. So a question for the
  // passphrase waits until there is something to sign. Otherwise it comes before any text is typed.
  if (!process.stderr.isTTY || process.stdin.isTTY) return { sign: await signer(), fingerprint };
  let opened: Promise<Sign> | undefined;
  return { sign: async (...input) => (await (opened ??= signer()))(...input), fingerprint };
}

/** Without names, to the site's own key. */
export async function encrypterFor(call: KeyCall, names: readonly string[]): Promise<Encrypt> {
  const named = await Promise.all(names.map((name) => publicKeysFor(call, name, 'encrypt')));
  return encryptTo(names.length > 0 ? named.flat() : [await findKey(siteOrExportOf(call))], Date.now());
}

/** For opening mail with the named keys and `more`; without any, as the site or GnuPG would. */
export async function openingContextFor(
  call: KeyCall,
  names: readonly string[],
  now = Date.now(),
  more: Key[] = [],
): Promise<OpeningContext> {
  const { gpg } = call.options;
  if (names.length === 0 && !gpg) {
    const site = siteOf(call);
    return (await site.keyring()).openingContext((await site.config()).settings.limits, now);
  }
  const all = [await readGiven(call, names.filter(isFile)), { openpgp: [{ keys: more, revocations: [] }] }];
  for (const name of names.filter((one) => !isFile(one)))
    all.push(await keysFor(call, name, defaultScheme, true));
  const [given, passphrase] = [joinGiven(all), readPassphrase(call.options['passphrase-file'])];
  const openers = await openersFor(given, { passphrase, now });
  if (gpg) {
    // GnuPG's agent decrypts. Its public keys count only if none is named.
    const named = names.length > 0 && (await keysFrom(given.openpgp ?? [], passphrase, now));
    openers[allSchemes.indexOf(schemes.openpgp)] = openPgpOpener({ ...gnupgKeys, ...named });
  }
  return { openers, limits: defaultLimits, now };
}
