import * as openpgp from 'openpgp';
import {
  alice,
  bob,
  bytesOf,
  ciphertext,
  collection,
  detachedSignature,
  encrypted,
  fetchRequest,
  multipart,
  part,
  signed,
  update,
  wrapEncrypted,
  wrapSigned,
} from './mail.js';

export const mebibyte = 2 ** 20;
export const armored = (...packets) => openpgp.armor(openpgp.enums.armor.message, Buffer.concat(packets));
export const binary = async (text) => Buffer.from((await openpgp.unarmor(await text)).data);
export const repeated = (data, count) => Buffer.alloc(data.length * count, data);

/** The status of an outcome, or the limit that its mail passed. */
export const verdictOf = ({ status, reason, detail }) =>
  reason === 'too-large' ? /\(limits\.(\w+)\)/.exec(detail)?.[1] : (reason ?? status);

/** Each limit with its default. `make(size, site)` gives mail of that size by the limit's measure. */
export const limits = [
  {
    name: 'message_size',
    limit: 64 * mebibyte,
    far: 100 * mebibyte,
    make: async (size) => {
      const mail = bytesOf(await signed(update('x')));
      return Buffer.concat([mail, Buffer.alloc(size - mail.length, 'epilogue\n')]);
    },
  },
  {
    name: 'depth',
    limit: 20,
    far: 3000,
    make: (depth) => {
      let content = part('x');
      for (let level = 0; level < depth; level++) content = multipart('mixed', [content]);
      return signed(`Update-Page: Notes\n${content}`);
    },
  },
  {
    name: 'parts',
    limit: 1000,
    far: 500_000,
    make: (count) => signed(collection(Array(count).fill('\nx'), { 'Update-Page': 'Notes' })),
  },
  {
    name: 'header_bytes',
    limit: 256 * 1024,
    far: 30 * mebibyte,
    make: async (size) => {
      const mail = await signed(update('x'));
      const room = size - (mail.indexOf('\n\n') + 1);
      return `${'a:\n'.repeat(Math.floor(room / 3) - 1)}b:${'c'.repeat(room % 3)}\n${mail}`;
    },
  },
  {
    name: 'layers',
    limit: 8,
    far: 100,
    make: async (count, site) => {
      let mail = await signed(update(`${count}`));
      for (let layer = 1; layer < count; layer++)
        mail = await (layer % 4 === 1 && layer < 8 ? encrypted(mail, site) : signed(mail, bob));
      return mail;
    },
  },
  {
    name: 'session_keys',
    limit: 100,
    far: 100_000,
    make: async (count, site) => {
      const key = {
        data: new Uint8Array(32),
        algorithm: 'aes256',
        encryptionKeys: bob.key.toPublic(),
        format: 'binary',
      };
      const other = Buffer.from(await openpgp.encryptSessionKey(key));
      return wrapEncrypted(
        armored(repeated(other, count - 1), await binary(ciphertext(update('x'), site, { signedBy: alice }))),
      );
    },
  },
  {
    name: 'signatures',
    limit: 16,
    far: 50_000,
    make: async (count) => {
      const packets = repeated(await binary(detachedSignature(update('x'), alice)), count);
      return wrapSigned(update('x'), openpgp.armor(openpgp.enums.armor.signature, packets));
    },
  },
  {
    name: 'fetch_commands',
    limit: 100,
    far: 1_000_000,
    accepted: 'answered',
    make: (count) => signed(fetchRequest(Array(count).fill('STAT'))),
  },
];
