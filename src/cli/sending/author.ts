// Who signs what `send`, `edit` and `fetch` send, and to whom it is encrypted.
import { UsageError } from '../../errors/failures.js';
import { concat } from '../../mime/bytes.js';
import { addressesOf } from '../../schemes/openpgp/keys/status.js';
import { fingerprintOf } from '../../schemes/openpgp/keys/key.js';
import { type SshSigner, sshSignerFor } from '../../schemes/ssh/keygen.js';
import { isConfidentialUrl, isLoopback } from '../../transport/http/confidential.js';
import type { Target } from '../../transport/sender/post.js';
import type { Wrapping } from '../../transport/sender/sign-and-send.js';
import { siteOf } from '../input.js';
import { encrypterFor, type KeyCall, publicKeysFor, signerFor } from '../keys/key-arguments.js';
import { warn } from '../output.js';

export const sshOption = {
  ssh: {
    value: 'KEY',
    conflicts: 'sign',
    help: 'Sign with this SSH key, by ssh-keygen; for a key in the agent, its .pub file',
  },
} as const;

export const authorOptions = {
  sign: { value: 'KEY', conflicts: 'as', help: "The author's key" },
  ...sshOption,
  encrypt: { value: 'KEY', multiple: true, help: 'Encrypt to this key; may repeat' },
} as const;

export type AuthorCall = KeyCall & {
  options: { sign?: string; ssh?: string; as?: string; encrypt?: string[]; 'site-key'?: string };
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
      ? 'Name the key to sign with: --sign KEY, --ssh KEY or --as USER.'
      : `signing-users.yaml has no key for "${user}". Add one.`,
  );
}

async function sshSigner(
  call: AuthorCall,
  file: string,
  target?: Target,
): Promise<{ sign: SshSigner; fingerprint: string }> {
  if (call.options.as !== undefined) throw new UsageError('--as and --ssh both name the key. Leave one out.');
  const signer = await sshSignerFor(file, () => warn('Touch your security key if it asks you to.'));
  const host = target && 'url' in target ? new URL(target.url).hostname : undefined;
  // With it, that site cannot pass a request on to another.
  const field = host === undefined || isLoopback(host) ? '' : `X-Moinspool-Host: ${host}\n`;
  const { fingerprint } = signer;
  return { sign: { fingerprint, signed: (message) => signer.signed(concat(field, message)) }, fingerprint };
}

/** For a command that asks for text, which an SSH key gets in the clear. Without a target, it would go by mail. */
export function requireConfidential({ options: { ssh } }: AuthorCall, target?: Target): void {
  if (ssh === undefined || (target && ('folder' in target || isConfidentialUrl(target.url)))) return;
  throw new UsageError(
    `Nothing can be encrypted to an SSH key, so a request for text is not sent by ${target ? 'plain HTTP' : 'mail'}. Give the site's https URL.`,
  );
}

export async function authorOf(call: AuthorCall, target?: Target): Promise<Author> {
  const { encrypt: readers = [], ssh } = call.options;
  const key = ssh ?? (await keyOf(call));
  const { sign, fingerprint } = await (ssh === undefined
    ? signerFor(call, key)
    : sshSigner(call, key, target));
  const encrypt = readers.length > 0 ? await encrypterFor(call, readers) : undefined;
  return { key, fingerprint, wrapping: { sign, encrypt } };
}

/** The mail address on the author's key: the one by which the key was named, else its first. */
export async function addressOf(call: AuthorCall, { key, fingerprint }: Author): Promise<string | undefined> {
  if (call.options.ssh !== undefined) return undefined;
  const own = (await publicKeysFor(call, key)).find((found) => fingerprintOf(found) === fingerprint);
  const addresses = own ? await addressesOf(own, Date.now()) : [];
  return addresses.find((address) => address.toLowerCase() === key.toLowerCase()) ?? addresses[0];
}
