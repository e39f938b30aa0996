// A provider's key as DNS publishes it (RFC 6376 section 3.6.1).
import { createPublicKey, type KeyObject } from 'node:crypto';
import { orUndefined } from '../../errors/failures.js';
import { Rejection } from '../../errors/reasons.js';
import { firstOf } from '../find-layer.js';
import { listIn, type Signature, type Tags, tagsIn, weak } from './signature.js';

export interface ProviderKey {
  record: string;
  tags: Tags;
  key: KeyObject;
}

export const askProvider = 'Send the mail again. If that fails too, tell whoever runs your mail system.';

function publicKeyIn(tags: Tags): KeyObject | undefined {
  const data = Buffer.from(tags.get('p') ?? '', 'base64');
  const forms =
    tags.get('k')?.toLowerCase() === 'ed25519'
      ? [{ format: 'jwk', key: { kty: 'OKP', crv: 'Ed25519', x: data.toString('base64url') } } as const]
      : // The RFC describes the second form, and shows the first.
        (['spki', 'pkcs1'] as const).map((type) => ({ format: 'der', type, key: data }) as const);
  return firstOf<(typeof forms)[number], KeyObject>(forms, (form) =>
    orUndefined(() => createPublicKey(form)),
  );
}

export function readKeyRecord(record: string): ProviderKey {
  const tags = tagsIn(record);
  if (tags.get('p') === '')
    throw new Rejection(
      'key-revoked',
      'The provider has withdrawn the key that signed the mail.',
      askProvider,
    );
  const key = publicKeyIn(tags);
  const isForMail =
    (tags.get('v') ?? 'DKIM1') === 'DKIM1' &&
    (tags.get('k')?.toLowerCase() ?? 'rsa') === key?.asymmetricKeyType &&
    (listIn(tags.get('h'))?.includes('sha256') ?? true) &&
    (listIn(tags.get('s'))?.some((use) => use === 'email' || use === '*') ?? true);
  if (key && isForMail) return { record, tags, key };
  throw new Rejection(
    'bad-signature',
    'DNS has no usable key for the signature of the provider.',
    askProvider,
  );
}

/** Throws unless the provider stands behind what this key signs. */
export function requireStrong({ key, tags }: ProviderKey, { tags: own, domain }: Signature): void {
  const flags = listIn(tags.get('t')) ?? [];
  const { modulusLength = Infinity } = key.asymmetricKeyDetails ?? {};
  if (flags.includes('y')) throw weak('is by a key in test mode (t=y)');
  if (modulusLength < 2048) throw weak(`is by an RSA key of ${modulusLength} bits, and 2048 are needed`);
  if (flags.includes('s') && !(own.get('i')?.toLowerCase().endsWith(`@${domain}`) ?? true))
    throw weak('is for a subdomain, which its key forbids (t=s)');
}
