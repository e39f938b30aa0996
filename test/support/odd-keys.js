// Keys and signatures whose packets are out of place, or were changed where nothing signs them.
import * as openpgp from 'openpgp';
import { ago, crlf, day, makePerson, wrapSigned } from './mail.js';
import { join, mpi, number, packet, signerWith, subpacket } from './pgp-packets.js';

/** With a checksum, without which GnuPG 2.2 cannot read armor whose base64 happens to need no padding. */
export const armoredKey = (...packets) =>
  openpgp.armor(openpgp.enums.armor.publicKey, join(...packets), undefined, undefined, undefined, true);

export const withSignature = (content, body) =>
  wrapSigned(content, openpgp.armor(openpgp.enums.armor.signature, packet(2, body)));

function hashed({ keyPacket }) {
  const body = keyPacket.writePublicKey();
  return join(0x99, number(body.length, 2), body);
}

/** A person with two signing subkeys and two user IDs, and the packets of their key. The last subkey signs no mail. */
export async function takenApart(name) {
  const userIDs = ['example.org', 'old.example.org'].map((host) => ({ name, email: `${name}@${host}` }));
  const person = await makePerson(name, { userIDs, subkeys: [{ sign: true }, { sign: true }] });
  const { key } = person;
  const [subkey] = key.subkeys;
  const packets = [...key.toPublic().toPacketList()].map((one) => packet(one.constructor.tag, one.write()));
  const userId = key.users[1].userID.write();
  const signed = {
    key: hashed(key),
    subkey: join(hashed(key), hashed(subkey)),
    userId: join(hashed(key), 0xb4, number(userId.length, 4), userId),
  };

  /** A signature over a part of the key. `options`: `by` which key packet, its `date`, `more` and `unhashed` subpackets. */
  function signatureOn(part, type, options = {}) {
    const { by = key.keyPacket, date = ago(day), more = [], unhashed = [] } = options;
    const { sign, usual } = signerWith(by, date.getTime());
    return sign(signed[part], {
      type,
      hashed: [usual.created, usual.fingerprint, ...more],
      unhashed: [usual.issuer, ...unhashed],
    });
  }

  const [type, reason] = [
    { key: 0x20, subkey: 0x28, userId: 0x30 },
    { key: 3, subkey: 3, userId: 32 },
  ];
  return {
    ...person,
    primary: packets[0],
    users: join(...packets.slice(1, 5)),
    first: packets.slice(5, 7),
    last: packets.slice(7),
    whole: join(...packets),
    signatureOn,
    /** As "no longer used", the mildest reason. */
    revocationOf: (part, options = {}) =>
      packet(
        2,
        signatureOn(part, type[part], {
          ...options,
          more: [subpacket(29, join(reason[part])), ...(options.more ?? [])],
        }),
      ),
    /** A binding of the first subkey for signing, with a signature of this type as its consent. */
    binding(consentType, unhashed = []) {
      const consent = signatureOn('subkey', consentType, { by: subkey.keyPacket, unhashed });
      const options = { more: [subpacket(27, join(2))], unhashed: [...unhashed, subpacket(32, consent)] };
      return packet(2, signatureOn('subkey', 0x18, options));
    },
    signer: signerWith(subkey.keyPacket),
    mail: (content, by = subkey) => withSignature(content, signerWith(by.keyPacket).sign(crlf(content))),
  };
}

/** Files in which gpg finds that the person's mail is signed by something revoked. */
export function revokingFiles(person) {
  const { primary, users, first, last, whole, revocationOf } = person;
  const [ahead, revocation] = [{ date: ago(-3 * day) }, revocationOf('subkey')];
  const expired = { more: [subpacket(3, number(60, 4))] };
  return {
    'of a subkey, at the end': [whole, revocation],
    'of a subkey, among the user IDs': [primary, users, revocation, ...first, ...last],
    'of a subkey, dated ahead': [primary, users, ...first, revocationOf('subkey', ahead), ...last],
    'of the key, dated ahead': [primary, revocationOf('key', ahead), users, ...first, ...last],
    'of the key, dated ahead and by itself': [revocationOf('key', ahead)],
    'of the key, which has expired': [primary, revocationOf('key', expired), users, ...first, ...last],
  };
}

export const criticalSubpacket = subpacket(0x80 | 101, join(0));

/** What can be done to a signature on its way, as options for `sign`. */
export function spoilings({ signer: { usual }, signatureOn }) {
  const long = subpacket(101, Buffer.alloc(11_000));
  const added = (...more) => ({ unhashed: [...more, usual.issuer] });
  const withZero = (value) => join(number(8 * value.length, 2), value);
  return {
    'a critical subpacket': added(criticalSubpacket),
    'a critical notation': added(subpacket(0x80 | 20, join(0x80, 0, 0, 0, 0, 1, 0, 1, 'ab'))),
    'a long subpacket': added(long),
    'a long embedded signature': added(subpacket(32, signatureOn('subkey', 0x19, { more: [long] }))),
    'an empty subpacket': added(join(0)),
    'a wrong issuer before the right one': added(subpacket(16, Buffer.alloc(8, 7))),
    'a wrong fingerprint': added(subpacket(33, join(4, Buffer.alloc(20, 7)))),
    'no issuer': { unhashed: [] },
    'numbers with a wrong count of bits': { encode: (value) => withZero(mpi(value).subarray(2)) },
  };
}
