// A KEY on the command line is a key file, or else a key in the site's keyring.
import fs from 'node:fs';
import path from 'node:path';
import { InputError } from '../errors/failures.js';
import { defaultLimits } from '../mime/limits.js';
import { keysFrom } from '../pgp/key-source.js';
import { combineKeys, fingerprintOf, type Key, type KeyFile, readKeyFile, unlock } from '../pgp/keys.js';
import type { OpeningContext } from '../pgp/layers.js';
import { type Encrypt, encryptTo, type Sign, signWith } from '../pgp/seal.js';
import { findKey } from '../site/key-admin.js';
import { layout } from '../site/layout.js';
import { readPassphrase } from '../site/passphrase.js';
import type { Site } from '../site/site.js';
import { readNamedFile, type SiteCall, siteOf } from './input.js';

async function readKeys(file: string): Promise<KeyFile> {
  return readKeyFile(await readNamedFile(file), file);
}

function isFile(name: string): boolean {
  return fs.statSync(name, { throwIfNoEntry: false })?.isDirectory() === false;
}

function siteWithKey(call: SiteCall, name: string): Site {
  if (fs.existsSync(path.join(call.root, layout.format))) return siteOf(call);
  throw new InputError(
    `There is no file "${name}", and no site whose keyring could have it. Name a key file, or a site with --site.`,
  );
}

export async function publicKeysFor(call: SiteCall, name: string): Promise<Key[]> {
  return isFile(name)
    ? combineKeys(await readKeys(name), Date.now())
    : [await findKey(siteWithKey(call, name), name)];
}

async function keyFileFor(call: SiteCall, name: string): Promise<KeyFile> {
  if (isFile(name)) return readKeys(name);
  const site = siteWithKey(call, name);
  const [key, keyring] = [await findKey(site, name), await site.keyring()];
  const secrets = keyring.hasSecret(fingerprintOf(key)) ? [await keyring.secretKey(fingerprintOf(key))] : [];
  return { keys: [key, ...secrets], revocations: [] };
}

export async function signerFor(call: SiteCall, name: string): Promise<Sign> {
  const [key, second] = (await keyFileFor(call, name)).keys.filter((found) => found.isPrivate());
  if (!key)
    throw new InputError(
      `"${name}" is only a public key. Signing needs the secret one, from "gpg --export-secret-keys".`,
    );
  if (second) throw new InputError(`${name} holds several secret keys. Export just the one to sign with.`);
  return signWith(await unlock(key, readPassphrase(call.options['passphrase-file'])), Date.now());
}

/** Without names, to the site's own key. */
export async function encrypterFor(call: SiteCall, names: readonly string[]): Promise<Encrypt> {
  const named = await Promise.all(names.map((name) => publicKeysFor(call, name)));
  return encryptTo(names.length > 0 ? named.flat() : [await findKey(siteOf(call))], Date.now());
}

/** For opening mail with exactly the named keys, or without names, as the site would. */
export async function openingContextFor(
  call: SiteCall,
  names: readonly string[],
  now = Date.now(),
): Promise<OpeningContext> {
  if (names.length === 0) {
    const site = siteOf(call);
    return { keys: await site.keyring(), limits: (await site.config()).settings.limits, now };
  }
  const files = await Promise.all(names.map((name) => keyFileFor(call, name)));
  return {
    keys: await keysFrom(files, readPassphrase(call.options['passphrase-file']), now),
    limits: defaultLimits,
    now,
  };
}
