// The user's own GnuPG. Secret keys stay with its agent or smartcard: it signs, and unwraps session keys.
import { pipeThrough } from '../../../disk/program.js';
import { InputError, LocalFault } from '../../../errors/failures.js';
import type { KeySource } from '../keys/source.js';
import { isValid, type Listed, parseListing, userIdsMeantBy } from './listing.js';
import { combineKeys, type Key, type KeyFile, readKeyFile } from '../keys/key.js';
import type { Sign } from '../mail/seal.js';

/** The user's gpg.conf may ask for armor, or for key servers. */
const command = ['gpg', '--batch', '--no-armor', '--no-auto-key-locate', '--no-auto-key-retrieve'];

/** `said` is its last words, for an error message. */
async function gpg(args: readonly string[], input?: Uint8Array) {
  const { code, hasStarted, ending = '', output, said } = await pipeThrough([...command, ...args], input);
  if (!hasStarted) throw new LocalFault(`gpg ${ending}. Install GnuPG, or use key files.`);
  return { ok: code === 0, output, said: said.trim().split('\n').at(-1) ?? '' };
}

async function exportedFile(name: string): Promise<KeyFile> {
  const { output } = await gpg(['--export', '--export-options', 'export-sensitive-revkeys', '--', name]);
  return output.length > 0 ? readKeyFile(output, 'The key from gpg') : { keys: [], revocations: [] };
}

async function exported(name: string): Promise<Key[]> {
  return combineKeys(await exportedFile(name), Date.now(), async (keyId) => (await exportedFile(keyId)).keys);
}

type Use = 'sign' | 'encrypt' | 'any';

/** What speaks against a key that GnuPG listed for `name`, whoever has certified it. */
function flawOf(key: Listed, name: string, use: Use): string | undefined {
  if (key.validity === 'r') return 'is revoked. Import its successor.';
  if (key.validity === 'e') return 'has expired. Extend it, or import a renewed copy.';
  if (key.capabilities.includes('D')) return 'is disabled. Use "enable" in "gpg --edit-key".';
  const [letter, purpose] = use === 'encrypt' ? ['E', 'encryption'] : ['S', 'signing'];
  if (!key.capabilities.includes(letter))
    return `has no valid subkey for ${purpose}. Add or extend one, or import a renewed copy.`;
  return userIdsMeantBy(name, key).some(({ validity }) => !/[rein]/.test(validity))
    ? undefined
    : 'has no valid user ID that says just that. Check whose key it is, and give its fingerprint.';
}

/**
 * The one key that a name means. A fingerprint or long key ID is taken at its word. Anyone can put any name
 * on a key, so one found by address or name counts only if GnuPG holds that very user ID valid.
 */
export async function findInGnupg(name: string, use: Use): Promise<Key> {
  const isExact = /^(?:0x)?(?:[0-9a-f]{16}|[0-9a-f]{40})$/i.test(name.replaceAll(' ', ''));
  const pattern = /^[^\s<>=*@]+[^\s<>@]*@[^\s<>]+$/.test(name) ? `<${name}>` : name;
  const list = use === 'sign' ? '--list-secret-keys' : '--list-keys';
  const keys = parseListing((await gpg(['--with-colons', list, '--', pattern])).output);
  const [first] = keys;
  if (!first) {
    throw new InputError(
      `GnuPG has no ${use === 'sign' ? 'secret ' : ''}key for "${name}". Import it with "gpg --import".`,
    );
  }
  const capable = keys.filter((key) => !flawOf(key, pattern, use));
  const isCertified = (key: Listed): boolean => userIdsMeantBy(pattern, key).some(isValid);
  let usable = isExact ? keys : capable.filter((key) => use === 'sign' || isCertified(key));
  // "trust-model always" lists no validity at all. Only then has GnuPG's readiness to encrypt the last word.
  const isUnrated = !keys.some((key) => key.userIds.some(isValid));
  if (
    usable.length === 0 &&
    isUnrated &&
    (await gpg(['--no-groups', '--encrypt', '--recipient', pattern])).ok
  )
    usable = capable;
  const [only, second] = usable;
  if (second) throw new InputError(`"${name}" matches several keys in GnuPG. Give the fingerprint of one.`);
  const [key] = only ? await exported(only.fingerprint) : [];
  if (key) return key;
  const flaw =
    (capable.length === 0 && flawOf(first, pattern, use)) ||
    'is not certified under that name. Certify it with "gpg --lsign-key", or give its fingerprint.';
  throw new InputError(`GnuPG's key for "${name}" ${flaw}`);
}

export function signWithGnupg(fingerprint: string): Sign {
  return async (content, asText) => {
    const { ok, output, said } = await gpg(
      ['--local-user', fingerprint, asText ? '--textmode' : '--no-textmode', '--detach-sign'],
      content,
    );
    if (ok) return output;
    throw new LocalFault(
      `GnuPG could not sign (${said}). Check that its agent can ask for the passphrase; it may need GPG_TTY.`,
    );
  };
}

export const gnupgKeys: KeySource = {
  publicKeys: exported,
  secretKeys: () => Promise.resolve([]),
  async sessionKey(message) {
    const { output, said } = await gpg(
      ['--status-fd', '1', '--show-session-key', '--output', '/dev/null', '--yes', '--decrypt'],
      message,
    );
    const status = output.toString();
    const [, number, hex] = /^\[GNUPG:\] SESSION_KEY (\d+)(?:\.\d+)?:([0-9A-F]+)$/m.exec(status) ?? [];
    if (hex) return { data: Buffer.from(hex, 'hex'), cipher: Number(number) };
    if (!status.includes('[GNUPG:] ERROR pkdecrypt_failed')) return undefined;
    throw new LocalFault(
      `GnuPG could not decrypt (${said}). Check that its agent can ask for the passphrase; it may need GPG_TTY.`,
    );
  },
};
