// RSA with the padding of PKCS #1 v1.5, which Node 20 refuses to take off since its OpenSSL shows whether that was
// right. Here a wrong padding gives a wrong key, and so fails later as any wrong key does (RFC 3218 section 2.3.2).
// No branch or index may depend on a decrypted block.
import crypto, { type KeyObject } from 'node:crypto';

/** 1 for zero, else 0, for values from 0 to 2^31, without a branch. */
export const isZero = (value: number): number => (value - 1) >>> 31;

const secrets = new WeakMap<KeyObject, Buffer>();

/** The same ciphertext always gives the same substitute of 64 bytes, so sending it twice shows nothing either. */
export function decryptBlock(key: KeyObject, ciphertext: Buffer): { block: Buffer; substitute: Buffer } {
  const secret =
    secrets.get(key) ?? crypto.hash('sha256', key.export({ type: 'pkcs1', format: 'der' }), 'buffer');
  secrets.set(key, secret);
  // RSA takes the same number with or without its leading zeros, so the substitute must too.
  const number = ciphertext.subarray(ciphertext.findIndex((byte) => byte !== 0));
  return {
    block: crypto.privateDecrypt({ key, padding: crypto.constants.RSA_NO_PADDING }, ciphertext),
    substitute: crypto.createHmac('sha512', secret).update(number).digest(),
  };
}

/** Zero if the block is `00 02 PADDING 00` and then just this many bytes. */
export function flawsOfPadding(block: Buffer, length: number): number {
  const end = block.length - length - 1;
  let flaws = (block.readUInt16BE(0) ^ 2) | block.readUInt8(end);
  for (let at = 2; at < end; at++) flaws |= isZero(block.readUInt8(at));
  return flaws;
}

export function copyUnlessFlawed(flaws: number, from: Buffer, to: Buffer): void {
  const mask = -isZero(flaws);
  from.forEach((byte, at) => (to[at] = (byte & mask) | (to.readUInt8(at) & ~mask)));
}
