// The user's own GnuPG. Secret keys stay with its agent or smartcard: it signs, and unwraps session keys.
import { spawn } from 'node:child_process';
import * as openpgp from 'openpgp';
import { InputError, LocalFault, messageOf } from '../errors/failures.js';
import type { KeySource } from './key-source.js';
import { combineKeys, type Key, readKeyFile } from './keys.js';
import type { Sign } from './seal.js';

interface Finished {
  ok: boolean;
  output: Buffer;
  /** Its last words, for an error message. */
  said: string;
}

function gpg(args: readonly string[], input?: Uint8Array): Promise<Finished> {
  return new Promise((resolve, reject) => {
    // The user's gpg.conf may ask for armor, or for key servers.
    const child = spawn('gpg', [
      '--batch',
      '--no-armor',
      '--no-auto-key-locate',
      '--no-auto-key-retrieve',
      ...args,
    ]);
    const [output, errors]: [Buffer[], Buffer[]] = [[], []];
    child.stdout.on('data', (chunk: Buffer) => output.push(chunk));
    child.stderr.on('data', (chunk: Buffer) => errors.push(chunk));
    child.stdin.on('error', () => undefined).end(input);
    child.on('error', (error) =>
      reject(new LocalFault(`gpg did not start (${messageOf(error)}). Install GnuPG, or use key files.`)),
    );
    child.on('close', (code) => {
      const said = Buffer.concat(errors).toString().trim().split('\n').at(-1) ?? '';
      resolve({ ok: code === 0, output: Buffer.concat(output), said });
    });
  });
}

async function exported(name: string): Promise<Key[]> {
  const { output } = await gpg(['--export', '--', name]);
  return output.length > 0 ? combineKeys(await readKeyFile(output, 'The key from gpg'), Date.now()) : [];
}

/**
 * The one key that a name means. A fingerprint or long key ID is taken at its word. Anyone can make a key
 * for an address, so one found by address or name counts only if GnuPG holds it valid.
 */
export async function findInGnupg(name: string, use: 'sign' | 'encrypt' | 'any'): Promise<Key> {
  const isExact = /^(?:0x)?(?:[0-9a-f]{16}|[0-9a-f]{40})$/i.test(name.replaceAll(' ', ''));
  const isAddress = /^[^\s<>]+@[^\s<>]+$/.test(name);
  const pattern = isAddress ? `<${name}>` : name;
  const { output } = await gpg([
    '--with-colons',
    use === 'sign' ? '--list-secret-keys' : '--list-keys',
    '--',
    pattern,
  ]);
  const keys = output
    .toString()
    .split(/^(?=pub:|sec:)/m)
    .filter((block) => /^(?:pub|sec):/.test(block));
  const capable = keys.filter((block) => {
    const capabilities = block.split(':', 12)[11] ?? '';
    return !capabilities.includes('D') && capabilities.includes(use === 'encrypt' ? 'E' : 'S');
  });
  const isCertified = (block: string): boolean =>
    block
      .match(/^uid:[mfu]:.*/gm)
      ?.some((line) => !isAddress || line.toLowerCase().includes(name.toLowerCase())) ?? false;
  let usable = isExact ? keys : capable.filter((block) => use === 'sign' || isCertified(block));
  // Some trust models list no validity, so GnuPG's own readiness to encrypt has the last word.
  if (usable.length === 0 && (await gpg(['--encrypt', '--recipient', pattern])).ok) usable = capable;
  const [only, second] = usable;
  if (second) throw new InputError(`"${name}" matches several keys in GnuPG. Give the fingerprint of one.`);
  const [key] = only ? await exported(/^fpr:+(\w+)/m.exec(only)?.[1] ?? '') : [];
  if (key) return key;
  throw new InputError(
    keys.length > 0
      ? `GnuPG's key for "${name}" is expired, revoked or not certified. Renew it, certify it with "gpg --lsign-key", or give its fingerprint.`
      : `GnuPG has no ${use === 'sign' ? 'secret ' : ''}key for "${name}". Import it with "gpg --import".`,
  );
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
    const algorithm = Object.entries(openpgp.enums.symmetric).find(
      ([, value]) => String(value) === number,
    )?.[0];
    if (hex && algorithm)
      return { data: Buffer.from(hex, 'hex'), algorithm: algorithm as openpgp.enums.symmetricNames };
    if (!status.includes('[GNUPG:] ERROR pkdecrypt_failed')) return undefined;
    throw new LocalFault(
      `GnuPG could not decrypt (${said}). Check that its agent can ask for the passphrase; it may need GPG_TTY.`,
    );
  },
};
