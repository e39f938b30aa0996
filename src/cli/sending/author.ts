// Who signs what `send`, `edit` and `fetch` send, and to whom it is encrypted.
import { UsageError } from '../../errors/failures.js';
import { concat, toLf } from '../../mime/bytes.js';
import { Entity } from '../../mime/entity.js';
import { noLimits } from '../../mime/limits.js';
import { encryptMail, outerHead, signMail } from '../../protocol/sender/outgoing.js';
import { fingerprintOf } from '../../schemes/openpgp/keys/key.js';
import { addressesOf } from '../../schemes/openpgp/keys/status.js';
import type { Encrypt } from '../../schemes/openpgp/mail/seal.js';
import { wrapped } from '../../schemes/ssh/form.js';
import { sshSignerFor } from '../../schemes/ssh/keygen.js';
import { isConfidentialUrl, isLoopback } from '../../transport/http/confidential.js';
import type { Target } from '../../transport/sender/post.js';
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
  encrypt: { value: 'KEY', multiple: true, help: 'Encrypt to this key' },
} as const;

export type AuthorCall = KeyCall & {
  options: { sign?: string; ssh?: string; as?: string; encrypt?: string[]; 'site-key'?: string };
};

export interface Author {
  /** The KEY that signs. */
  key: string;
  fingerprint: string;
  /** Signs, and encrypts as --encrypt says. The signature may bear the time at which the author was looked up. */
  seal: (message: Buffer, encrypt?: Encrypt) => Promise<Buffer>;
}

async function byOpenPgp(call: AuthorCall): Promise<Author> {
  const { sign: named, as: user } = call.options;
  const key = user === undefined ? named : (await siteOf(call).config()).signingUsers.get(user);
  if (key === undefined)
    throw new UsageError(
      user === undefined
        ? 'Name the key to sign with: --sign KEY, --ssh KEY or --as USER.'
        : `signing-users.yaml has no key for "${user}". Add one.`,
    );
  const { sign, fingerprint } = await signerFor(call, key);
  return { key, fingerprint, seal: (message) => signMail(message, sign) };
}

async function bySsh(call: AuthorCall, key: string, way?: Target | 'mail'): Promise<Author> {
  if (call.options.as !== undefined) throw new UsageError('--as and --ssh both name the key. Leave one out.');
  const { signed, fingerprint } = await sshSignerFor(key, () =>
    warn('Touch your security key if it asks you to.'),
  );
  const host = typeof way === 'object' && 'url' in way ? new URL(way.url).hostname : undefined;
  // With it, that site cannot pass a request on to another.
  const field = host === undefined || isLoopback(host) ? '' : `X-Moinspool-Host: ${host}\n`;
  // Mail systems may change the headers of what they carry.
  const asMail = async (message: Buffer): Promise<Buffer> =>
    toLf(wrapped(outerHead(Entity.parse(message, noLimits), false), await signed(message)));
  return { key, fingerprint, seal: way === 'mail' ? asMail : (message) => signed(concat(field, message)) };
}

/** For a command that asks for text, which an SSH key gets in the clear. Without a target, it would go by mail. */
export function requireConfidential({ options: { ssh } }: AuthorCall, target?: Target): void {
  if (ssh === undefined || (target && ('folder' in target || isConfidentialUrl(target.url)))) return;
  throw new UsageError(
    `Nothing can be encrypted to an SSH key, so a request for text is not sent by ${target ? 'plain HTTP' : 'mail'}. Give the site's https URL.`,
  );
}

export async function authorOf(call: AuthorCall, way?: Target | 'mail'): Promise<Author> {
  const { encrypt: readers = [], ssh } = call.options;
  const signer = await (ssh === undefined ? byOpenPgp(call) : bySsh(call, ssh, way));
  const toReaders = readers.length > 0 ? await encrypterFor(call, readers) : undefined;
  const seal: Author['seal'] = async (message, encrypt = toReaders) =>
    encrypt ? encryptMail(await signer.seal(message), encrypt) : signer.seal(message);
  return { ...signer, seal };
}

/** The mail address on the author's key: the one by which the key was named, else its first. */
export async function addressOf(call: AuthorCall, { key, fingerprint }: Author): Promise<string | undefined> {
  if (call.options.ssh !== undefined) return undefined;
  const own = (await publicKeysFor(call, key)).find((found) => fingerprintOf(found) === fingerprint);
  const addresses = own ? await addressesOf(own, Date.now()) : [];
  return addresses.find((address) => address.toLowerCase() === key.toLowerCase()) ?? addresses[0];
}
