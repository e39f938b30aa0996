// Damaged and unusual copies of an OpenPGP layer, as pairs of a title and a form.
import zlib from 'node:zlib';
import * as openpgp from 'openpgp';
import { splitPackets } from '#dist/schemes/openpgp/packets/framing.js';
import { decryptData } from '#dist/schemes/openpgp/quick/protected-data.js';
import {
  deflated,
  framings,
  join,
  literal,
  mpi,
  number,
  packet,
  subpacket,
  underCfb,
} from './pgp-packets.js';

export const seed = process.env.MOINSPOOL_SEED ?? '1';

/** Gives numbers below a bound, the same ones for the same seed. */
export function dice() {
  let state = Number(seed);
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
}

export const detached = (content, signature) => ({ kind: 'signed', readings: [content], signature });
export const message = (packets) => ({ kind: 'packets', packets });

const changedAt = (data, at, mask) => data.map((byte, index) => (index === at ? byte ^ mask : byte));

/** Half of the flips fall into the first bytes, where the fields are. */
function* byteDamage(data, roll, flips) {
  for (let count = 0; count < flips; count++) {
    const [at, mask] = [roll(count % 2 ? data.length : Math.min(data.length, 14)), 1 << roll(8)];
    yield [`byte ${at} xor ${mask}`, changedAt(data, at, mask)];
  }
  yield ['a byte more', join(data, 0)];
  yield ['a byte less', data.subarray(0, -1)];
  yield ['cut short', data.subarray(0, roll(data.length))];
}

const strangers = {
  'a marker': packet(10, join('PGP')),
  padding: packet(21, join('pad')),
  'other content': literal('Other'),
  'a password packet': packet(3, join(4, 9, 0, 8)),
  "another's session key": packet(1, join(3, 'stranger', 1, mpi(Buffer.alloc(256, 1)))),
  "another's session key, cut short": packet(1, join(3, 'stranger', 1, 8, 0, 1)),
  "another's session key without its wrapping": packet(1, join(3, 'stranger', 18, mpi(Buffer.alloc(33, 64)))),
  "another's session key for ElGamal": packet(1, join(3, 'stranger', 16, mpi(join(1)), mpi(join(1)))),
  "another's session key of no known kind": packet(1, join(3, 'stranger', 99, 0, 1, 1)),
};

/** Damages a run of packets, and each layer inside them, which is then wrapped again as it was. */
function* packetDamage(data, sessionKey, roll, flips) {
  const packets = splitPackets(data, () => undefined);
  const framed = packets.map(({ tag, body }) => packet(tag, body));
  yield* byteDamage(data, roll, flips);
  for (const [name, stranger] of Object.entries(strangers)) {
    yield [`${name} before`, join(stranger, data)];
    yield [`${name} after`, join(...framed, stranger)];
  }
  yield ['in reverse', join(...framed.toReversed())];
  for (const [index, { tag, body }] of packets.entries()) {
    const instead = (title, ...bytes) => [
      `packet ${tag}: ${title}`,
      join(...framed.toSpliced(index, 1, ...bytes)),
    ];
    yield instead('left out');
    yield instead('twice', framed[index], framed[index]);
    for (const [name, frame] of Object.entries(framings)) yield instead(name, frame(tag, body));
    for (const [name, other] of bodyDamage(tag, body, sessionKey, roll, flips))
      yield instead(name, packet(tag, other));
  }
}

function* bodyDamage(tag, body, sessionKey, roll, flips) {
  yield* byteDamage(body, roll, flips);
  if (tag === 11) for (const format of 'btulm1') yield [`format ${format}`, join(format, body.subarray(1))];
  if (tag === 8 && body[0] < 3) {
    const rest = body.subarray(1);
    const inner = body[0] === 0 ? rest : (body[0] === 1 ? zlib.inflateRawSync : zlib.inflateSync)(rest);
    for (const algorithm of [0, 1, 2]) yield [`by algorithm ${algorithm}`, deflated(algorithm, inner)];
    yield ['with a small window', deflated(2, inner, { windowBits: 9 })];
    yield ['never finished', deflated(1, inner, { finishFlush: zlib.constants.Z_SYNC_FLUSH })];
    yield ['compressed twice', deflated(1, packet(8, body))];
    for (const [name, other] of packetDamage(inner, undefined, roll, flips))
      yield [name, deflated(body[0], other)];
  }
  const plain = tag === 18 && body[0] === 1 && sessionKey && decryptData({ tag, body }, sessionKey);
  if (plain) {
    yield ['a wrong repetition', underCfb(plain, sessionKey, (all) => changedAt(all, 17, 1))];
    yield [
      'a wrong head on the hash',
      underCfb(plain, sessionKey, (all) => changedAt(all, all.length - 1, 1)),
    ];
    for (const [name, other] of packetDamage(plain, undefined, roll, flips))
      yield [name, underCfb(other, sessionKey)];
  }
}

/** `flips` is the number of single bits to change in each packet and layer. */
export async function damagedCopies(form, decryptionKeys, roll, flips) {
  if (form.kind === 'signed') {
    const [content] = form.readings;
    const contents = [
      ...byteDamage(content, roll, flips),
      ['bare line feeds', content.filter((byte) => byte !== 13)],
    ];
    return [
      ...contents.map(([name, other]) => [`content: ${name}`, detached(other, form.signature)]),
      ...[...packetDamage(form.signature, undefined, roll, flips)].map(([name, other]) => [
        name,
        detached(content, other),
      ]),
    ];
  }
  const all = await openpgp
    .readMessage({ binaryMessage: form.packets })
    .then((read) => openpgp.decryptSessionKeys({ message: read, decryptionKeys }))
    .catch(() => []);
  const found = all.at(0);
  const sessionKey = found && { data: found.data, cipher: openpgp.enums.symmetric[found.algorithm] };
  return [...packetDamage(form.packets, sessionKey, roll, flips)].map(([name, other]) => [
    name,
    message(other),
  ]);
}

/**
 * Options for `sign`, by title. Each gives a signature whose numbers are right.
 * @returns {Generator<[string, object]>}
 */
function* unusualOptions({ usual, seconds, fingerprint }, types) {
  const { created, issuer } = usual;
  const hashed = [created, usual.fingerprint];
  const notation = (flags, name) => join(flags, 0, 0, 0, number(name.length, 2), 0, 1, name, 'v');
  const values = {
    2: [number(seconds, 4), number(seconds - 5, 4)],
    3: [number(0, 4), number(1, 4), number(10 ** 6, 4)],
    9: [number(1, 4)],
    12: [join(0x80, 22, fingerprint)],
    16: [fingerprint.subarray(-8), join('stranger')],
    20: [notation(0x80, 'a@example.org'), notation(0, '\xff'), notation(0x80, ''), join(notation(0, 'a'), 0)],
    28: [join('other@example.org'), join('\xff\0')],
    33: [join(4, fingerprint), join(4, Buffer.alloc(20, 1)), join(5, fingerprint)],
    35: [join(4, Buffer.alloc(20, 1)), join(6, Buffer.alloc(32, 1))],
  };
  for (const type of types) {
    for (const value of [...(values[type] ?? []), join(), join(1)]) {
      for (const flag of [0, 0x80]) {
        const extra = subpacket(type | flag, value);
        const title = `subpacket ${type} of "${value.toString('hex')}"${flag ? ', critical' : ''}`;
        const others = (list) => list.filter((one) => one[1] !== type);
        yield [`${title}, hashed`, { hashed: [...others(hashed), extra], unhashed: others([issuer]) }];
        yield [`${title}, not hashed`, { hashed: others(hashed), unhashed: [...others([issuer]), extra] }];
        yield [`${title}, twice`, { hashed: [extra, ...hashed, extra] }];
        if (values[type]) yield [`${title}, last`, { unhashed: [issuer, extra] }];
      }
    }
  }
  for (const hash of [1, 2, 8, 9, 10, 11, 12]) yield [`hash ${hash}`, { hash }];
  for (const type of [1, 2, 0x10, 0x13, 0x18, 0x20, 0x40, 0x50]) yield [`type ${type}`, { type }];
  for (const time of [0, 1, seconds - 500 * 86400, seconds + 300, seconds + 86400, 2 ** 32 - 1])
    yield [`made at ${time}`, { hashed: [subpacket(2, number(time, 4))] }];
  yield ['no issuer', { hashed: [created], unhashed: [] }];
  yield ['only a fingerprint', { unhashed: [] }];
  yield ['a subpacket of no length', { hashed: [...hashed, 0] }];
  yield ['a subpacket with a long length', { hashed: [join(255, number(5, 4), created.subarray(1))] }];
  for (const length of [190, 191, 8382, 9900, 10_001, 16_000, 60_000])
    yield [
      `a subpacket of ${length} bytes`,
      { hashed: [...hashed, subpacket(28, Buffer.alloc(length, 'a'))] },
    ];
  yield ['a zero before each number', { encode: (value) => join(number(value.length * 8 + 8, 2), 0, value) }];
  yield ['bits counted in whole bytes', { encode: (value) => join(number(value.length * 8, 2), value) }];
}

const unusualTexts = {
  nothing: '',
  'no last line end': 'a\r\nb',
  'a bare LF': 'a\nb\r\n',
  'a bare CR': 'a\rb\r\n',
  'a CR at the end': 'a\r',
  'two CRs': 'a\r\r\nb',
  'blanks at a line end': 'a \t\r\nb ',
  'a NUL at a line end': 'a\0\r\nb\0',
  'Latin-1': 'Gr\xfc\xdfe\r\n',
  'a byte order mark': '\xef\xbb\xbfa\r\n',
  'a very long line': `${'a'.repeat(30_000)}\r\n`,
};

/** A signature in which a number begins with a zero byte, as one in 128 or 256 does. */
export function withShortNumber(signer, content) {
  for (let back = 0; ; back++) {
    const numbers = [];
    const encode = (value) => (numbers.push(value), mpi(value));
    const signature = signer.sign(content, {
      hashed: [subpacket(2, number(signer.seconds - back, 4))],
      encode,
    });
    if (numbers.some((value) => value[0] === 0)) return signature;
  }
}

/** Validly signed, detached and in one pass. `types` are those of the subpackets to try. */
export function* unusualCopies(signer, types) {
  const content = join('Hello\r\n');
  for (const [title, options] of unusualOptions(signer, types)) {
    const signature = signer.sign(content, options);
    yield [`${title}, detached`, detached(content, packet(2, signature))];
    if (!title.startsWith('subpacket'))
      yield [`${title}, in one pass`, message(signer.around(content, signature))];
  }
  for (const [name, text] of Object.entries(unusualTexts)) {
    for (const type of [0, 1]) {
      const signature = signer.sign(join(text), { type });
      yield [`type ${type} over ${name}, detached`, detached(join(text), packet(2, signature))];
      for (const format of 'btu')
        yield [
          `type ${type} over ${name}, format ${format}`,
          message(signer.around(text, signature, format)),
        ];
    }
  }
}
