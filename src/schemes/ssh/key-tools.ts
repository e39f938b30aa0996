import { Rejection } from '../../errors/reasons.js';
import type { KeyTools } from '../row.js';
import { asLine, type KeyFile, readKeyFile } from './key-file.js';
import { type SshKeys, sshOpener } from './part.js';
import { type PublicKey, readPublicKey, statusOf } from './public-key.js';
import { readSignature } from './signature.js';

const keysOf = (given: readonly KeyFile[]): PublicKey[] => given.flatMap(({ keys }) => keys);

export const keyTools: KeyTools<KeyFile, SshKeys> = {
  read: (files) => Promise.resolve(files.map(readKeyFile)),

  held: async (part, fingerprint) => ({ keys: [(await part.key(fingerprint)) as PublicKey] }),

  exported: (given) => Promise.resolve(keysOf(given).map(asLine).join('')),

  async imported(part, given) {
    const publics = new Map<string, string>();
    for (const key of keysOf(given)) {
      // A forge strips the comment, by which people tell their keys apart.
      const best = key.comment === '' ? ((await part.key(key.fingerprint)) ?? key) : key;
      publics.set(key.fingerprint, asLine(best));
    }
    return { publics, secrets: new Map() };
  },

  opener: (given) =>
    sshOpener((fingerprint) => keysOf(given).find((key) => key.fingerprint === fingerprint), false),

  async carriedBy(mail) {
    const read = mail.signature && readSignature(mail.signature);
    const key = !read || read instanceof Rejection ? undefined : readPublicKey(read.keyBlob);
    if (!key || key instanceof Rejection) return [];
    const keys = { keys: [key] };
    const refusal = await mail.refusalWith(keys);
    const hasSigned = !refusal || refusal.reason === 'missing-date';
    return hasSigned ? [{ description: { ...statusOf(key), signed: true }, keys }] : [];
  },
};
