// Reading files of keys and revocation certificates.
import * as openpgp from 'openpgp';
import { InputError, messageOf } from '../../../errors/failures.js';
import { asBuffer } from '../../../mime/bytes.js';
import { savedText } from '../../saved-text.js';
import { holdsCertificates, howToSend } from '../../smime/certificates/recognise.js';
import { packetBytes } from '../packets/armor.js';
import { keyReading, parseSignature, revocationTypes, type Signature } from './mended-packets.js';
import { framePacket, type Packet, splitPackets, tags } from '../packets/framing.js';
import { bytesOf, keepRevocationsInPlace } from './revocation.js';
import type { KeySet } from '../../row.js';

export interface KeyFile extends KeySet {
  keys: openpgp.Key[];
  /** The revocations that did not stand right after what they revoke. They may be for any key. */
  revocations: Signature[];
  /** Whether a revocation is among what is left out. */
  losesRevocation?: boolean;
}

type Found = KeyFile & { leftOut: string[] };

const { publicKey, secretKey, publicSubkey, secretSubkey } = openpgp.enums.packet;
const primaryTags: number[] = [publicKey, secretKey];
const publicTags: number[] = [publicKey, publicSubkey];
const keyTags: number[] = [...primaryTags, publicSubkey, secretSubkey];
const keyRevocation: number = openpgp.enums.signature.keyRevocation;
const certRevocation: number = openpgp.enums.signature.certRevocation;

/** RFC 9580 sections 5.2.2 and 5.2.3. */
function signatureTypeOf({ tag, body }: Packet): number | undefined {
  return tag === tags.signature ? body[(body[0] ?? 0) < 4 ? 2 : 1] : undefined;
}

/** Whether openpgp reads this key packet. If not, `found` is told why. */
async function isReadable({ tag, body }: Packet, found: Found): Promise<boolean> {
  const packet = publicTags.includes(tag) ? new openpgp.PublicKeyPacket() : new openpgp.SecretKeyPacket();
  let flaw = body[0] === 4 || body[0] === 6 ? undefined : `of version ${body[0] ?? 0}`;
  try {
    if (!flaw) await Promise.resolve(packet.read(body));
  } catch {
    flaw = `with an unknown curve or algorithm (number ${body[5] ?? 0})`;
  }
  if (!flaw) return true;
  found.leftOut.push(
    `It holds a ${primaryTags.includes(tag) ? 'key' : 'subkey'} ${flaw}, which cannot be read. Use one of version 4 or 6, such as Ed25519 or RSA.`,
  );
  return false;
}

/** A subkey or user ID that stands twice gets the signatures of both places. openpgp would judge each by itself. */
function joinRepeats(packets: readonly Packet[]): Packet[] {
  const groups = new Map<string, Packet[]>();
  let group: Packet[] = [];
  for (const packet of packets) {
    const name = `${packet.tag} ${packet.body.toString('latin1')}`;
    if (packet.tag === tags.signature) group.push(packet);
    else groups.set(name, (group = groups.get(name) ?? [packet]));
  }
  return [...groups.values()].flat();
}

/** Reads one key with all that follows it, or the signatures that stand before the first key. */
async function readRun(run: readonly Packet[], found: Found): Promise<void> {
  const [first] = run;
  const hasKey = first !== undefined && primaryTags.includes(first.tag);
  const isUnread = hasKey && !(await isReadable(first, found));
  const kept: Packet[] = [];
  const loose = new Map<string, Signature>();
  // A key's own revocations follow it directly. One further on was appended, and may be for any key.
  let isInHead = hasKey;
  for (const packet of run) {
    isInHead &&= packet === first || packet.tag === tags.signature;
    const type = signatureTypeOf(packet);
    if (!revocationTypes.includes(type)) {
      kept.push(packet);
      continue;
    }
    // A key that is not read never counts, so its own revocations are no loss.
    const isOwn = isInHead || type !== keyRevocation;
    if (isUnread && isOwn) continue;
    const revocation = parseSignature(packet.body);
    if (revocation) {
      if (isOwn) kept.push(packet);
      if (!isInHead || type !== keyRevocation) loose.set(bytesOf(revocation), revocation);
    } else if (type !== certRevocation) {
      found.losesRevocation = true;
      found.leftOut.push(
        `It holds a revocation of version ${packet.body[0] ?? 0} that cannot be read. Make it again with a current program, or remove the key with "moinspool key remove".`,
      );
    }
  }
  if (hasKey && !isUnread) {
    for (const packet of kept.slice(1)) if (keyTags.includes(packet.tag)) await isReadable(packet, found);
    const binaryKey = Buffer.concat(joinRepeats(kept).map(framePacket));
    const key = await openpgp.readKey({ binaryKey, config: keyReading });
    for (const revocation of await keepRevocationsInPlace(key)) loose.delete(bytesOf(revocation));
    found.keys.push(key);
  }
  found.revocations.push(...loose.values());
}

/** Reads armored or binary keys, one or many. `source` names the data in errors. */
export async function readKeyFile(data: Uint8Array | string, source: string): Promise<KeyFile> {
  const found: Found = { keys: [], revocations: [], leftOut: [], losesRevocation: false };
  const bytes = savedText(asBuffer(data));
  try {
    for (const block of packetBytes(bytes, /KEY BLOCK$/)) {
      const runs: Packet[][] = [[]];
      for (const packet of splitPackets(block, () => undefined)) {
        if (primaryTags.includes(packet.tag)) runs.push([]);
        runs.at(-1)?.push(packet);
      }
      for (const run of runs) await readRun(run, found);
    }
  } catch (error) {
    const cause = messageOf(error).split('. ', 1).join('');
    throw new InputError(`${source} cannot be read as OpenPGP keys (${cause}). Export the key again.`);
  }
  if (bytes.includes(':-----BEGIN PGP')) {
    found.leftOut.push(
      'It holds a revocation certificate that GnuPG has disarmed. To revoke the key, remove the colon before "-----BEGIN".',
    );
  }
  const leftOut = [...new Set(found.leftOut)];
  if (found.keys.length + found.revocations.length > 0)
    return { ...found, leftOut: leftOut.map((sentence) => `${source} was read only in part. ${sentence}`) };
  if (holdsCertificates(bytes))
    throw new InputError(
      `${source} holds an S/MIME certificate, and this needs an OpenPGP key. ${howToSend}`,
    );
  throw new InputError(
    leftOut.length > 0
      ? `${source} cannot be used. ${leftOut.join(' ')}`
      : `${source} holds no OpenPGP key. Make the file with "gpg --export --armor ADDRESS".`,
  );
}

export function joinKeyFiles(files: readonly KeyFile[]): KeyFile {
  return { keys: files.flatMap((file) => file.keys), revocations: files.flatMap((file) => file.revocations) };
}
