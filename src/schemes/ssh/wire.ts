// The data types of RFC 4251 section 5, in which SSH writes keys and signatures.
import { unless } from '../../errors/failures.js';

class Damaged extends Error {}

export class WireReader {
  private at = 0;

  constructor(private readonly data: Buffer) {}

  /** Ends the reading unless the condition holds. */
  require(condition: unknown): void {
    if (!condition) throw new Damaged();
  }

  bytes(length: number): Buffer {
    this.require(length <= this.data.length - this.at);
    return this.data.subarray(this.at, (this.at += length));
  }

  string(): Buffer {
    return this.bytes(this.bytes(4).readUInt32BE());
  }

  text(): string {
    return this.string().toString('latin1');
  }

  /** An mpint above 0, without leading zeros. */
  number(): Buffer {
    const bytes = this.string();
    const start = bytes.findIndex((byte) => byte !== 0);
    this.require(start >= 0 && (bytes[0] ?? 0) < 0x80);
    return bytes.subarray(start);
  }

  get isAtEnd(): boolean {
    return this.at === this.data.length;
  }
}

/** Undefined if the data is not what `read` expects, or goes on after that. */
export function readWire<T>(data: Buffer, read: (reader: WireReader) => T): T | undefined {
  const reader = new WireReader(data);
  const result = unless(Damaged, () => read(reader));
  return reader.isAtEnd ? result : undefined;
}

export function strings(...values: (Uint8Array | string)[]): Buffer {
  const all = Buffer.allocUnsafe(values.reduce((sum, value) => sum + 4 + Buffer.byteLength(value), 0));
  let at = 0;
  for (const value of values) {
    const length = Buffer.byteLength(value);
    at = all.writeUInt32BE(length, at) + length;
    if (typeof value === 'string') all.write(value, at - length);
    else all.set(value, at - length);
  }
  return all;
}

/** The string of an mpint, for a number without leading zeros. */
export function mpint(number: Buffer): Buffer {
  return (number[0] ?? 0) < 0x80 ? number : Buffer.concat([Buffer.alloc(1), number]);
}

/** The name with which a key or a signature starts. */
export function typeOf(blob: Buffer): string {
  return blob.length < 4 ? '' : blob.toString('latin1', 4, 4 + Math.min(blob.readUInt32BE(), 64));
}
