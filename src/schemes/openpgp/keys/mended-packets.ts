// Two of openpgp's packet classes, mended where they would misjudge what other programs write.
// Only parsed fields are changed. A packet is written and hashed with the bytes that it came with.
import * as openpgp from 'openpgp';
import { orUndefined } from '../../../errors/failures.js';
import { asBuffer } from '../../../mime/bytes.js';
import { config } from '../library-config.js';
import { hex } from '../packets/framing.js';

const { keyBinding, subkeyBinding, keyRevocation, subkeyRevocation, certRevocation } =
  openpgp.enums.signature;
export const revocationTypes: unknown[] = [keyRevocation, subkeyRevocation, certRevocation];

/** RFC 9580 section 5.2.3.7. */
const [revocationKey, issuerKeyId, embedded, issuerFingerprint, intendedRecipient] = [12, 16, 32, 33, 35];

type Verify = openpgp.SignaturePacket['verify'];

/** What openpgp's class has beyond its declaration. */
const Base = openpgp.SignaturePacket as unknown as {
  new (): openpgp.SignaturePacket & {
    readSubPacket(bytes: Uint8Array, hashed: boolean): void;
    hash(type: unknown, data: unknown): Promise<Uint8Array>;
  };
  tag: openpgp.enums.packet;
};

export class Signature extends Base {
  /** In a self-signature, the fingerprints of the keys that may revoke this one. */
  readonly revokers: string[] = [];
  /** The fingerprints of the keys for which the signer meant the message. */
  readonly recipients: string[] = [];
  /** In a revocation by a designated revoker, that one's key, once it has been found. */
  revoker?: openpgp.AnyKeyPacket;
  private readonly signedTypes = new Set<number>();
  private bytes: Uint8Array = new Uint8Array();

  override read(bytes: Uint8Array): void {
    super.read(bytes);
    this.bytes = bytes;
  }

  /** openpgp would encode the unhashed subpackets anew, and can then make a packet that nobody can read. */
  override write(): Uint8Array {
    return this.bytes;
  }

  /**
   * The packet without what anyone could have changed on its way: the form of its numbers, and the unhashed
   * subpackets. gpg stumbles over some that openpgp passes over. Those that a check needs are written anew.
   */
  normalized(): Uint8Array {
    const { version, issuerKeyID, issuerFingerprint: named, embeddedSignature: inner } = this;
    const needed = new Map([
      version === 4
        ? [issuerKeyId, Buffer.from(issuerKeyID.toHex(), 'hex')]
        : [issuerFingerprint, named && Buffer.of(6, ...named)],
      [embedded, inner instanceof Signature ? inner.normalized() : null],
    ] as [number, Uint8Array | null][]);
    this.unhashedSubpackets = [...needed].flatMap(([type, body]) =>
      body?.length && !this.signedTypes.has(type) ? { type, critical: false, body } : [],
    );
    return super.write();
  }

  /**
   * openpgp would refuse every signature that names a revoker, or a recipient in a critical subpacket. And it
   * would take an embedded signature of any type for a subkey's consent (section 5.2.1.9).
   */
  override readSubPacket(bytes: Uint8Array, hashed = true): void {
    const type = (bytes[0] ?? 0) & 0x7f;
    if (hashed) this.signedTypes.add(type);
    if (hashed && type === intendedRecipient) this.recipients.push(hex(bytes.subarray(2)));
    else if (hashed && type === revocationKey) {
      if ((bytes[1] ?? 0) & 0x80) this.revokers.push(hex(bytes.subarray(3)));
    } else if (type === embedded) {
      const inner =
        this.signatureType === subkeyBinding && bytes[2] === keyBinding && parseSignature(bytes.subarray(1));
      if (inner) this.embeddedSignature = inner;
    } else super.readSubPacket(bytes, hashed);
  }

  /**
   * Neither a weak hash nor a date is a reason to go on trusting a key that its owner has revoked.
   * And a revocation is nothing else, though openpgp files some among a key's direct signatures.
   */
  override verify(...[key, type, data, date, detached, options]: Parameters<Verify>): ReturnType<Verify> {
    if (!revocationTypes.includes(this.signatureType))
      return super.verify(key, type, data, date, detached, options);
    if (type !== this.signatureType) return Promise.reject(new Error('The signature is a revocation'));
    const anyHash = { ...config, rejectHashAlgorithms: new Set<openpgp.enums.hash>() };
    const anyTime = null as unknown as undefined;
    return super.verify(this.revoker ?? key, type, data, anyTime, detached, anyHash);
  }

  /** Without a key, a signature still shows the first two bytes of its hash: enough to notice the wrong data. */
  async couldCover(data: unknown): Promise<boolean> {
    const hash = await this.hash(this.signatureType, data).catch(() => undefined);
    return hash !== undefined && hex(hash.subarray(0, 2)) === hex(this.signedHashValue ?? new Uint8Array());
  }
}

/** openpgp hashes a user ID as UTF-8, which breaks the self-signature of one in an older charset. */
class UserId extends openpgp.UserIDPacket {
  private bytes: Uint8Array = new Uint8Array();

  override read(bytes: Uint8Array): void {
    super.read(bytes);
    this.bytes = bytes;
  }

  override write(): Uint8Array {
    return this.bytes;
  }

  /** Two that differ only in bytes which are not UTF-8 decode alike, but need signatures of their own. */
  equals(other: openpgp.UserIDPacket | null): boolean {
    return other !== null && asBuffer(this.bytes).equals(other.write());
  }
}

/** With this, openpgp reads keys into the classes above. */
export const keyReading = { ...config, additionalAllowedPackets: [Signature, UserId] };

export function parseSignature(body: Uint8Array): Signature | undefined {
  return orUndefined(() => {
    const signature = new Signature();
    signature.read(body);
    return signature;
  });
}

export function issuerOf(signature: openpgp.SignaturePacket): string {
  return signature.issuerKeyID.toHex().toUpperCase();
}

/** Whether a signature on a key is `signer`'s over `data`, whatever its date. */
export function holds(
  signature: openpgp.SignaturePacket,
  signer: openpgp.AnyKeyPacket,
  data: object,
): Promise<boolean> {
  const { signatureType: type, created } = signature;
  return type === null
    ? Promise.resolve(false)
    : signature.verify(signer, type, data, created ?? undefined, false, config).then(
        () => true,
        () => false,
      );
}
