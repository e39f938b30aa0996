// Packet framing (RFC 9580 section 4.2). Counting packets before openpgp parses them is what keeps
// a small message with a million packets cheap to refuse.
import { overLimit, Rejection } from '../../../errors/reasons.js';
import { asBuffer } from '../../../mime/bytes.js';
import type { Limits } from '../../../mime/limits.js';

export const tags = {
  sessionKey: 1,
  signature: 2,
  passwordSessionKey: 3,
  onePassSignature: 4,
  compressed: 8,
  unprotectedData: 9,
  literal: 11,
  protectedData: 18,
  ocbData: 20,
} as const;

export interface Packet {
  tag: number;
  body: Buffer;
  /** Whether it came in pieces, or ran to the end of the data. */
  isStreamed?: true;
}

/** Marker, trust and padding packets, and those from tag 40 on, carry nothing that we may act on. */
function isFiller(tag: number): boolean {
  return tag === 10 || tag === 12 || tag === 21 || tag >= 40;
}

export function damaged(): Rejection {
  return new Rejection('malformed', 'The OpenPGP data is damaged or cut short.');
}

/** In upper case, as key IDs and fingerprints are. */
export const hex = (bytes: Uint8Array): string => asBuffer(bytes).toString('hex').toUpperCase();

/** Reads bytes in turn. */
export class Reader {
  at = 0;
  constructor(readonly data: Buffer) {}

  get left(): number {
    return this.data.length - this.at;
  }

  take(length: number): Buffer {
    if (length < 0 || length > this.left) throw damaged();
    return this.data.subarray(this.at, (this.at += length));
  }

  number(length: number): number {
    if (length > this.left) throw damaged();
    return this.data.readUIntBE((this.at += length) - length, length);
  }

  byte(): number {
    return this.number(1);
  }

  /** The length of a packet or a subpacket that starts with this byte. */
  lengthAfter(first: number): number {
    return first < 192 ? first : first === 255 ? this.number(4) : ((first - 192) << 8) + this.byte() + 192;
  }
}

const isPartial = (first = 0): boolean => first >= 224 && first < 255;

function readBody(reader: Reader, mayOverwrite: boolean): Buffer {
  let joined: Buffer | undefined;
  for (let length = 0; ;) {
    const first = reader.byte();
    const partial = isPartial(first);
    const size = partial ? 2 ** (first & 31) : reader.lengthAfter(first);
    const chunk = reader.take(size);
    if (!partial && !joined) return chunk;
    joined ??= mayOverwrite ? reader.data.subarray(reader.at - size) : Buffer.allocUnsafe(reader.left + size);
    length += chunk.copy(joined, length);
    if (!partial) return joined.subarray(0, length);
  }
}

/** Counts the packets of one layer, and throws as soon as there are too many. */
export function packetCounter(limits: Limits): (tag: number) => void {
  const counts = new Map<number, number>();
  return (tag) => {
    const kind = tag === tags.passwordSessionKey ? tags.sessionKey : tag;
    const count = (counts.get(kind) ?? 0) + 1;
    counts.set(kind, count);
    if (kind === tags.sessionKey) {
      if (count > limits.sessionKeys)
        throw overLimit('session_keys', `more than ${limits.sessionKeys} recipients`);
    } else if (kind === tags.signature || kind === tags.onePassSignature) {
      if (count > limits.signatures)
        throw overLimit('signatures', `more than ${limits.signatures} signatures`);
    } else if (count > (isFiller(tag) ? 8 : 1)) throw damaged();
  };
}

/** With `mayOverwrite`, the pieces of a packet are joined where they lie, and `data` is of no use afterwards. */
export function splitPackets(data: Buffer, count: (tag: number) => void, mayOverwrite = false): Packet[] {
  const reader = new Reader(data);
  const packets: Packet[] = [];
  while (reader.left > 0) {
    const first = reader.byte();
    if (!(first & 0x80)) throw damaged();
    const isLegacy = !(first & 0x40);
    const tag = isLegacy ? (first >> 2) & 0x0f : first & 0x3f;
    count(tag);
    const isStreamed = isLegacy ? (first & 3) === 3 : isPartial(data[reader.at]);
    const body = isLegacy
      ? reader.take(isStreamed ? reader.left : reader.number(1 << (first & 3)))
      : readBody(reader, mayOverwrite);
    if (!isFiller(tag)) packets.push(isStreamed ? { tag, body, isStreamed } : { tag, body });
  }
  return packets;
}

export function packetHead(tag: number, length: number): Buffer {
  const head = Buffer.from([0xc0 | tag, 255, 0, 0, 0, 0]);
  head.writeUInt32BE(length, 2);
  return head;
}

export function framePacket({ tag, body }: Packet): Buffer {
  return Buffer.concat([packetHead(tag, body.length), body]);
}

/** The key ID within a fingerprint of version 4 or 6. */
export function keyIdIn(fingerprint: string): string {
  return fingerprint.length === 40 ? fingerprint.slice(-16) : fingerprint.slice(0, 16);
}
