// Data under AES with an integrity check: CFB with a hash (RFC 9580 section 5.13.1), OCB or GCM in chunks
// (section 5.13.2), and GnuPG's own packet for OCB. Nothing is given out before the whole has been checked.
import crypto from 'node:crypto';
import type { Free } from '../../../mime/bytes.js';
import { type Packet, tags } from '../packets/framing.js';
import { aesCiphers, type Cipher, Fields, ifMine, NotMine } from './fields.js';
import type { SessionKey } from './session-key.js';

const block = 16;
const zeros = Buffer.alloc(block);
const hashLength = 20;

/** Writes over `data`, so that there is no second copy of it. */
function decipherInPlace(decipher: crypto.Decipher, data: Buffer, free: Free): Buffer {
  for (let at = 0; at < data.length; at += 2 ** 20) {
    const piece = decipher.update(data.subarray(at, at + 2 ** 20));
    piece.copy(data, at);
    free(piece);
  }
  return data;
}

function withHash(data: Buffer, { cipher: id = 0, data: key }: SessionKey, free?: Free): Buffer {
  const cipher = aesCiphers[id];
  if (!cipher || data.length < block + 4 + hashLength) throw new NotMine();
  const decipher = crypto.createDecipheriv(`${cipher.name}-cfb`, key, zeros);
  const plain = free ? decipherInPlace(decipher, data, free) : decipher.update(data);
  const hashed = plain.subarray(0, -hashLength);
  // Nothing is looked at before the hash: a check of the repeated bytes alone is an oracle (section 13.4).
  const isWhole = crypto.timingSafeEqual(crypto.hash('sha1', hashed, 'buffer'), plain.subarray(-hashLength));
  if (!isWhole || hashed.readUInt16BE(hashed.length - 2) !== 0xd314) throw new NotMine();
  if (plain.readUInt16BE(block - 2) !== plain.readUInt16BE(block)) throw new NotMine();
  return hashed.subarray(block + 2, -2);
}

const modes: Partial<Record<number, { name: string; nonceLength: number }>> = {
  2: { name: 'ocb', nonceLength: 15 },
  3: { name: 'gcm', nonceLength: 12 },
};

function eightBytes(value: number): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeUIntBE(value, 2, 6);
  return bytes;
}

function inChunks({ tag, body }: Packet, { data: sessionKey }: SessionKey, free?: Free): Buffer {
  const fields = new Fields(body);
  const head = Buffer.concat([Buffer.of(0xc0 | tag), fields.take(4)]);
  const [version, cipherId = 0, modeId = 0, sizeCode = 0] = body;
  const [cipher, mode, isGnupgs] = [aesCiphers[cipherId], modes[modeId], tag === tags.ocbData];
  const isKnown = isGnupgs
    ? version === 1 && mode?.name === 'ocb' && sizeCode <= 21
    : version === 2 && sizeCode <= 16;
  if (!isKnown || !mode || cipher?.length !== sessionKey.length) throw new NotMine();
  // GnuPG's packet has the nonce of the first chunk, and the other a salt from which key and nonce are derived.
  let [key, iv] = [sessionKey, fields.take(isGnupgs ? mode.nonceLength : 32)];
  if (!isGnupgs) {
    const derived = Buffer.from(crypto.hkdfSync('sha256', key, iv, head, key.length + mode.nonceLength - 8));
    [key, iv] = [
      derived.subarray(0, key.length),
      Buffer.concat([derived.subarray(key.length), eightBytes(0)]),
    ];
  }
  const open = (chunk: Buffer, index: number, ...more: Buffer[]): Buffer[] => {
    if (chunk.length < block) throw new NotMine();
    const count = eightBytes(index);
    const nonce = iv.map((byte, at) => byte ^ (count[at + 8 - iv.length] ?? 0));
    const name = `${cipher.name}-${mode.name}` as crypto.CipherOCBTypes;
    const decipher = crypto.createDecipheriv(name, key, nonce, { authTagLength: block });
    decipher.setAuthTag(chunk.subarray(-block));
    decipher.setAAD(Buffer.concat([head, ...(isGnupgs ? [count] : []), ...more]));
    return [decipher.update(chunk.subarray(0, -block)), decipher.final()];
  };
  const plain = free ? body.subarray(fields.at) : Buffer.allocUnsafe(fields.left);
  let [index, length] = [0, 0];
  for (; fields.left > block; index++) {
    const chunk = fields.take(Math.min(2 ** (sizeCode + 6) + block, fields.left - block));
    for (const piece of open(chunk, index)) {
      length += piece.copy(plain, length);
      free?.(piece);
    }
  }
  // The last tag covers the length, so that no chunk can be cut off.
  open(fields.take(block), index, eightBytes(length));
  return plain.subarray(0, length);
}

const hasHash = ({ tag, body }: Packet): boolean => tag === tags.protectedData && body[0] === 1;

/**
 * The packets inside. Undefined for another cipher or mode, a wrong key, and data that was changed.
 * With `free`, it writes over the packet.
 */
export function decryptData(packet: Packet, key: SessionKey, free?: Free): Buffer | undefined {
  return ifMine(() =>
    hasHash(packet) ? withHash(packet.body.subarray(1), key, free) : inChunks(packet, key, free),
  );
}

/** The reverse of `withHash`: the body of a packet of version 1 that holds these bytes. */
export function encryptData(pieces: readonly Uint8Array[], { name }: Cipher, key: Buffer): Buffer {
  const random = crypto.randomBytes(block);
  const hashed = Buffer.concat([random, random.subarray(-2), ...pieces, Buffer.of(0xd3, 0x14)]);
  const cipher = crypto.createCipheriv(`${name}-cfb`, key, zeros);
  return Buffer.concat([
    Buffer.of(1),
    cipher.update(hashed),
    cipher.update(crypto.hash('sha1', hashed, 'buffer')),
  ]);
}
