// Decrypting an envelope whose key travels by RSA with PKCS #1 v1.5, as mail programs write it.
import { createDecipheriv, type DecipherGCM, getCipherInfo, type KeyObject } from 'node:crypto';
import { copyUnlessFlawed, decryptBlock, flawsOfPadding, isZero } from '../rsa-padding.js';

export interface Sealed {
  /** As node:crypto knows it. */
  cipher: string;
  iv: Buffer;
  ciphertext: Buffer;
  /** Only for GCM. */
  tag?: Buffer;
}

/** A wrong padding is told by `flaws` and not by a failure, so that the caller can take as long either way. */
export interface Decrypted {
  content: Buffer;
  flaws: number;
}

/** RFC 5652 section 6.3. */
function unpadded(plain: Buffer, blockSize: number): Decrypted {
  const count = plain.readUInt8(plain.length - 1);
  // Through the IV, a sender can set the padding of a lone block without garbling anything.
  let flaws = isZero(count) | ((blockSize - count) >>> 31) | Number(plain.length === blockSize);
  for (let back = 1; back <= blockSize; back++)
    flaws |= (plain.readUInt8(plain.length - back) ^ count) & ((back - count - 1) >> 31);
  return { content: plain.subarray(0, plain.length - (count & -isZero(flaws))), flaws };
}

/** It throws for a wrong tag, and for lengths that do not fit, which anyone can see. */
export function decryptByRsa(key: KeyObject, wrapped: Buffer, sealed: Sealed): Decrypted {
  const { cipher, iv, ciphertext, tag } = sealed;
  const { keyLength = 0, blockSize = 0 } = getCipherInfo(cipher) ?? {};
  const { block, substitute } = decryptBlock(key, wrapped);
  const contentKey = substitute.subarray(0, keyLength);
  copyUnlessFlawed(flawsOfPadding(block, keyLength), block.subarray(-keyLength), contentKey);
  const options = { authTagLength: tag?.length, encoding: undefined };
  const decipher = createDecipheriv(cipher, contentKey, iv, options).setAutoPadding(false);
  if (tag) (decipher as DecipherGCM).setAuthTag(tag);
  const plain = decipher.update(ciphertext);
  decipher.final();
  return tag ? { content: plain, flaws: 0 } : unpadded(plain, blockSize);
}
