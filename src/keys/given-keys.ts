// Keys that someone names, as files or in a keyring, in any scheme.
import type { Unlocking } from '../schemes/passphrase-asker.js';
import type { GivenFile, KeySet, KeyTerms, Scheme } from '../schemes/row.js';
import type { Opener, SchemeName } from '../schemes/scheme.js';
import { allSchemes, defaultScheme, schemeNamed, type schemes } from '../schemes/table.js';
import type { Keyring } from './keyring.js';

/** Only schemes with at least one set are named. */
export type GivenKeys = {
  [Name in SchemeName]?: Parameters<Awaited<ReturnType<(typeof schemes)[Name]['keyTools']>>['opener']>[0];
};

export function keysIn({ name }: Scheme, ...sets: KeySet[]): GivenKeys {
  return sets.length > 0 ? { [name]: sets } : {};
}

export function joinGiven(all: readonly GivenKeys[]): GivenKeys {
  const joined = allSchemes.map((scheme) =>
    keysIn(scheme, ...all.flatMap<KeySet>((one) => one[scheme.name] ?? [])),
  );
  return Object.assign({}, ...joined) as GivenKeys;
}

/** Whether the scheme should read this data. The default one takes what none recognises, and says what is wrong. */
export function isFor(scheme: Scheme, data: GivenFile['data']): boolean {
  const claims = allSchemes.filter(({ keyFiles }) => keyFiles?.recognises(data));
  return claims.length > 0 ? claims.includes(scheme) : scheme.name === defaultScheme;
}

export async function readGivenFiles(files: readonly GivenFile[], unlocking: Unlocking): Promise<GivenKeys> {
  const read: GivenKeys[] = [];
  for (const scheme of allSchemes) {
    const own = files.filter(({ data }) => isFor(scheme, data));
    if (own.length > 0) read.push(keysIn(scheme, ...(await (await scheme.keyTools()).read(own, unlocking))));
  }
  return joinGiven(read);
}

/** A key that the keyring has, and with `withSecret` its unlocked secret too, if that is held. */
export async function heldIn(keyring: Keyring, fingerprint: string, withSecret = false): Promise<GivenKeys> {
  const part = keyring.partWith(fingerprint);
  const scheme = schemeNamed(part.scheme);
  const tools = await scheme.keyTools();
  return keysIn(scheme, await tools.held(part, fingerprint, withSecret && part.hasSecret(fingerprint)));
}

/** They trust the given keys alone, and decrypt with them too, or with those of `secrets` in their place. */
export function openersFor(given: GivenKeys, terms: KeyTerms, secrets?: Keyring): Promise<Opener[]> {
  return Promise.all(
    allSchemes.map(async (scheme) =>
      (await scheme.keyTools()).opener(given[scheme.name] ?? [], terms, secrets?.part(scheme.name)),
    ),
  );
}
