// What the history keeps of a signature and its key, read through openpgp.
import { Failure } from '../../errors/failures.js';
import { asBuffer } from '../../mime/bytes.js';
import { noLimits } from '../../mime/limits.js';
import { clockSkew, type ProofChecker } from '../scheme.js';
import { armor } from './packets/armor.js';
import { parseSignature } from './keys/mended-packets.js';
import { fingerprintOf, readKeyFile } from './keys/key.js';
import { config } from './library-config.js';
import { unpack } from './packets/contents.js';
import { framePacket, splitPackets, tags } from './packets/framing.js';
import { mostSubpacketBytes } from './quick/signature.js';
import { preferNewestSelfSignatures } from './keys/user-ids.js';
import { checkProof } from './mail/verify.js';

export async function proofChecker(signer: string, data: Buffer): Promise<ProofChecker | undefined> {
  const [key] = (await readKeyFile(data, 'The kept key')).keys;
  return key && fingerprintOf(key) === signer ? (proof) => checkProof(proof, key) : undefined;
}

export const contentOf = (proof: Buffer): Buffer =>
  unpack(
    splitPackets(proof, () => undefined),
    noLimits,
  ).content;

/** A kept original or key, as gpg takes it. Its signatures may have been kept as they came. */
export function evidenceAsText(data: Buffer, kind: 'original' | 'key'): Promise<string> {
  const packets = splitPackets(data, () => undefined).flatMap((packet) => {
    const signature = packet.tag === tags.signature ? parseSignature(packet.body) : undefined;
    const body = signature ? asBuffer(signature.normalized()) : packet.body;
    // Anyone can add so long a signature to a key, and gpg would refuse the whole key for it.
    return kind === 'key' && signature && body.length > mostSubpacketBytes ? [] : { ...packet, body };
  });
  const label = kind === 'key' ? 'PUBLIC KEY BLOCK' : 'MESSAGE';
  return Promise.resolve(armor(label, Buffer.concat(packets.map(framePacket))).replaceAll('\r', ''));
}

/** Empty if the key has none that is good. `audit` tells of a key that is missing or damaged. */
export async function primaryUserId(data: Buffer, time: number): Promise<string> {
  try {
    const [key] = (await readKeyFile(data, 'The kept key')).keys;
    if (!key) return '';
    await preferNewestSelfSignatures(key);
    for (const date of [new Date(time + clockSkew), undefined]) {
      const primary = await key.getPrimaryUser(date, undefined, config).catch(() => undefined);
      if (primary?.user.userID) return primary.user.userID.userID;
    }
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
  }
  return '';
}
