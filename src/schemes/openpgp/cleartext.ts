// Checks a text that the site once clearsigned. As with a proof, it does not matter what became of the key since.
import { orUndefined } from '../../errors/failures.js';
import type { Key } from './keys/key.js';
import { signedPackets } from './mail/pgp-mime.js';
import { checkProof } from './mail/verify.js';
import { signaturesIn } from './packets/contents.js';
import { splitPackets } from './packets/framing.js';

export async function isSignedByAny(text: string, packets: Buffer, keys: readonly Key[]): Promise<boolean> {
  const signatures = orUndefined(() => signaturesIn(splitPackets(packets, () => undefined)));
  if (signatures?.length !== 1) return false;
  const proof = Buffer.concat(signedPackets(Buffer.from(text), signatures));
  for (const key of keys) if (await checkProof(proof, key)) return true;
  return false;
}
