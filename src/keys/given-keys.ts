// Keys that someone gives, in any scheme, and that are not taken from a site's keyring as mail needs them.
import type { Unlocking } from '../schemes/passphrase-asker.js';
import type { GivenFile, KeySet, KeyTerms, Scheme } from '../schemes/row.js';
import type { Opener, SchemeName } from '../schemes/scheme.js';
import { allSchemes, defaultScheme, type schemes } from '../schemes/table.js';
import type { Keyring } from './keyring.js';

/** Only schemes with at least one set are named. */
export type GivenKeys = { [Name in SchemeName]?: Parameters<(typeof schemes)[Name]['opener']>[0] };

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
  const claims = allSchemes.filter(({ keyFiles }) => keyFiles.recognises(data));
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

/** They trust the given keys alone, and decrypt with them too, or with those of `secrets` in their place. */
export function openersFor(
  given: GivenKeys,
  terms: Pick<KeyTerms, 'passphrase' | 'now'>,
  secrets?: Keyring,
): Promise<Opener[]> {
  return Promise.all(
    allSchemes.map((scheme) => scheme.opener(given[scheme.name] ?? [], terms, secrets?.part(scheme.name))),
  );
}
