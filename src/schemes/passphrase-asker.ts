// Whom `unlock` turns to when a key is locked and no passphrase was given. Only the command line sets one: which
// key a draft or an encrypted message needs is known only deep inside the work, and nobody should be asked sooner.
import { LocalFault } from '../errors/failures.js';

/** How a locked file is opened, and what to tell someone whose passphrase does not. */
export interface Unlocking {
  /** Only asked for if something is locked. */
  passphrase: () => string | undefined;
  remedy: string;
}

export interface LockedKey<Unlocked> {
  fingerprint: string;
  userId?: string;
  /** Undefined if the passphrase is wrong. */
  unlockWith(passphrase: string): Promise<Unlocked | undefined>;
}

/** Gives undefined if there is nobody to ask, or no answer. */
export type PassphraseAsker = <Unlocked>(key: LockedKey<Unlocked>) => Promise<Unlocked | undefined>;

export const passphraseRemedy =
  'Give its passphrase with --passphrase-file, passphrase_file in site.yaml, or MOINSPOOL_PASSPHRASE.';

export function stillLocked(
  name: string,
  passphrase: string | undefined,
  remedy = passphraseRemedy,
): LocalFault {
  const cause = passphrase === undefined ? 'is locked' : 'is locked, and the passphrase is wrong';
  return new LocalFault(`The secret key ${name} ${cause}. ${remedy}`);
}

let asker: PassphraseAsker | undefined;

export function askToUnlock<Unlocked>(key: LockedKey<Unlocked>): Promise<Unlocked | undefined> {
  return asker?.(key) ?? Promise.resolve(undefined);
}

/** With none, nobody is asked while `action` runs. */
export async function withAsker<T>(own: PassphraseAsker | undefined, action: () => Promise<T>): Promise<T> {
  const outer = asker;
  asker = own;
  try {
    return await action();
  } finally {
    asker = outer;
  }
}
