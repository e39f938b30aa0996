// Signing and encrypting with openpgp.
import * as openpgp from 'openpgp';
import { InputError, messageOf } from '../../../errors/failures.js';
import { fingerprintOf, type Key, type SecretKey, usableAt } from '../keys/key.js';
import { config } from '../library-config.js';

/** Gives the binary signature packets over some bytes. With `asText`, those are UTF-8 with CRLF line ends. */
export type Sign = (content: Buffer, asText?: boolean) => Promise<Uint8Array>;

/** Gives the armored OpenPGP message for some bytes. */
export type Encrypt = (content: Buffer) => Promise<string>;

export function signWith(key: SecretKey, now: number): Sign {
  return async (content, asText) => {
    const message: openpgp.Message<string | Uint8Array> = await (asText
      ? openpgp.createMessage({ text: String(content) })
      : openpgp.createMessage({ binary: content }));
    const date = usableAt([key], now);
    try {
      return await openpgp.sign({
        message,
        signingKeys: key,
        detached: true,
        format: 'binary',
        date,
        config,
      });
    } catch (error) {
      const remedy = /expired/.test(messageOf(error))
        ? 'Extend it, or use another.'
        : 'Use a key that is not revoked, and a copy that has the secret of its signing key.';
      throw new InputError(`The key ${fingerprintOf(key)} cannot sign (${messageOf(error)}). ${remedy}`);
    }
  };
}

/** With `wildcard`, the message does not say which keys it is for. */
export function encryptTo(keys: readonly Key[], now: number, wildcard = false): Encrypt {
  return async (content) => {
    const message = await openpgp.createMessage({ binary: content });
    try {
      return await openpgp.encrypt({
        message,
        encryptionKeys: [...new Map(keys.map((key) => [fingerprintOf(key), key])).values()],
        wildcard,
        date: usableAt(keys, now),
        config,
      });
    } catch (error) {
      const names = keys.map(fingerprintOf).join(', ');
      throw new InputError(
        `Nothing can be encrypted to ${names} (${messageOf(error)}). Ask its owner for a current key with a subkey for encryption.`,
      );
    }
  };
}
