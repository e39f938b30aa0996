// Packet framing (RFC 9580 section 4.2). Counting packets before openpgp parses them is what keeps
// a small message with a million packets cheap to refuse.
import { overLimit, Rejection } from '../../../errors/reasons.js';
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

class Reader {
  at = 0;
  constructor(
    readonly data: Buffer,
    private readonly mayOverwrite: boolean,
  ) {}

  take(length: number): Buffer {
    if (this.at + length > this.data.length) throw damaged();
    return this.data.subarray(this.at, (this.at += length));
  }

  number(length: number): number {
    if (this.at + length > this.data.length) throw damaged();
    return this.data.readUIntBE((this.at += length) - length, length);
  }

  legacyBody(lengthType: number): Buffer {
    return this.take(lengthType === 3 ? this.data.length - this.at : this.number(1 << lengthType));
  }

  body(): Buffer {
    let joined: Buffer | undefined;
    for (let length = 0; ;) {
      const first = this.number(1);
      const partial = first >= 224 && first < 255;
      let size = first;
      if (partial) size = 2 ** (first & 31);
      else if (first === 255) size = this.number(4);
      else if (first >= 192) size = ((first - 192) << 8) + this.number(1) + 192;
      const chunk = this.take(size);
      if (!partial && !joined) return chunk;
      joined ??= this.mayOverwrite
        ? this.data.subarray(this.at - size)
        : Buffer.allocUnsafe(this.data.length - this.at + size);
      length += chunk.copy(joined, length);
      if (!partial) return joined.subarray(0, length);
    }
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
  const reader = new Reader(data, mayOverwrite);
  const packets: Packet[] = [];
  while (reader.at < data.length) {
    const first = reader.number(1);
    if (!(first & 0x80)) throw damaged();
    const tag = first & 0x40 ? first & 0x3f : (first >> 2) & 0x0f;
    count(tag);
    const next = data[reader.at] ?? 0;
    const isStreamed = first & 0x40 ? next >= 224 && next < 255 : (first & 3) === 3;
    const body = first & 0x40 ? reader.body() : reader.legacyBody(first & 3);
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
