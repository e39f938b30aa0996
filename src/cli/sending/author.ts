// Who signs what `send` and `edit` send, and to whom it is encrypted.
import { UsageError } from '../../errors/failures.js';
import { addressesOf } from '../../schemes/openpgp/keys/status.js';
import { fingerprintOf } from '../../schemes/openpgp/keys/key.js';
import type { Wrapping } from '../../transport/sender/sign-and-send.js';
import { siteOf } from '../input.js';
import { encrypterFor, type KeyCall, publicKeysFor, signerFor } from '../keys/key-arguments.js';

export const authorOptions = {
  sign: { value: 'KEY', conflicts: 'as', help: "The author's key" },
  encrypt: { value: 'KEY', multiple: true, help: 'Encrypt to this key; may repeat' },
} as const;

export type AuthorCall = KeyCall & {
  options: { sign?: string; as?: string; encrypt?: string[]; 'site-key'?: string };
};

export interface Author {
  /** The KEY that signs. */
  key: string;
  fingerprint: string;
  /** Its signatures may bear the time at which the author was looked up. */
  wrapping: Wrapping;
}

async function keyOf(call: AuthorCall): Promise<string> {
  const { sign, as: user } = call.options;
  const key = user === undefined ? sign : (await siteOf(call).config()).signingUsers.get(user);
  if (key !== undefined) return key;
  throw new UsageError(
    user === undefined
      ? 'Name the key to sign with: --sign KEY or --as USER.'
      : `signing-users.yaml has no key for "${user}". Add one.`,
  );
}

export async function authorOf(call: AuthorCall): Promise<Author> {
  const { encrypt: readers = [] } = call.options;
  const key = await keyOf(call);
  const { sign, fingerprint } = await signerFor(call, key);
  const encrypt = readers.length > 0 ? await encrypterFor(call, readers) : undefined;
  return { key, fingerprint, wrapping: { sign, encrypt } };
}

/** The mail address on the author's key: the one by which the key was named, else its first. */
export async function addressOf(call: AuthorCall, { key, fingerprint }: Author): Promise<string | undefined> {
  const own = (await publicKeysFor(call, key)).find((found) => fingerprintOf(found) === fingerprint);
  const addresses = own ? await addressesOf(own, Date.now()) : [];
  return addresses.find((address) => address.toLowerCase() === key.toLowerCase()) ?? addresses[0];
}
