// SSH keys and signatures for the tests, made with node:crypto alone and with none of the product's code.
import { createHash, generateKeyPairSync, randomUUID, sign } from 'node:crypto';

const bytes = (...pieces) => Buffer.concat(pieces.map((piece) => Buffer.from(piece)));
const uint32 = (number) => Buffer.from(number.toString(16).padStart(8, '0'), 'hex');
const hashed = (hash, data) => createHash(hash).update(data).digest();

export const sshStrings = (...values) =>
  bytes(...values.flatMap((value) => [uint32(Buffer.byteLength(value)), value]));

export function mpint(number) {
  const short = number.subarray(number.findIndex((byte) => byte !== 0));
  return short[0] < 0x80 ? short : bytes([0], short);
}

export const sshTypes = [
  ...['ssh-ed25519', 'ssh-rsa', 'ecdsa-sha2-nistp256', 'ecdsa-sha2-nistp384', 'ecdsa-sha2-nistp521'],
  ...['sk-ssh-ed25519@openssh.com', 'sk-ecdsa-sha2-nistp256@openssh.com'],
];

export function sshArmor(blob) {
  const lines = blob.toString('base64').replace(/.{1,70}/g, '$&\n');
  return `-----BEGIN SSH SIGNATURE-----\n${lines}-----END SSH SIGNATURE-----\n`;
}

function pairFor(type, size, bits) {
  if (type === 'ssh-rsa') return generateKeyPairSync('rsa', { modulusLength: bits });
  return size ? generateKeyPairSync('ec', { namedCurve: `P-${size}` }) : generateKeyPairSync('ed25519');
}

/** A key of one of `sshTypes`, with its `line` as in a .pub file and its `fingerprint`. */
export function makeSshKey(type = 'ssh-ed25519', { comment = 'dave@laptop.example', bits = 2048 } = {}) {
  const size = /nistp(\d+)/.exec(type)?.[1];
  const application = type.startsWith('sk-') ? ['ssh:'] : [];
  const { publicKey, privateKey } = pairFor(type, size, bits);
  const jwk = publicKey.export({ format: 'jwk' });
  const [x, y, e, n] = [jwk.x, jwk.y, jwk.e, jwk.n].map((part = '') => Buffer.from(part, 'base64url'));
  const material = jwk.n ? [mpint(e), mpint(n)] : size ? [`nistp${size}`, bytes([4], x, y)] : [x];
  const blob = sshStrings(type, ...material, ...application);

  /** `options`: `namespace`, `hash`, `reserved`, `rsa` as the signature's type, and `change` for its value. */
  function signature(message, options = {}) {
    const { namespace = 'moinspool', hash = 'sha512', reserved = '', rsa = 'rsa-sha2-512' } = options;
    const { change = (value) => value } = options;
    const data = bytes('SSHSIG', sshStrings(namespace, '', hash, hashed(hash, message)));
    const state = application.length > 0 ? bytes([1], uint32(7)) : '';
    const signed = state ? bytes(hashed('sha256', 'ssh:'), state, hashed('sha256', data)) : data;
    const algorithm = jwk.n
      ? `sha${/\d{3}/.exec(rsa)?.[0] ?? 1}`
      : size && `sha${Math.min(Number(size), 512)}`;
    const raw = sign(algorithm, signed, { key: privateKey, dsaEncoding: 'ieee-p1363' });
    const halves = [raw.subarray(0, raw.length / 2), raw.subarray(raw.length / 2)];
    const value = size ? sshStrings(...change(halves.map(mpint))) : change(raw);
    const inner = bytes(sshStrings(jwk.n ? rsa : type, value), state);
    return sshArmor(bytes('SSHSIG', uint32(1), sshStrings(blob, namespace, reserved, hash, inner)));
  }

  return {
    blob,
    line: `${type} ${blob.toString('base64')} ${comment}\n`,
    fingerprint: `SHA256:${hashed('sha256', blob).toString('base64').replace('=', '')}`,
    signature,
    /** The message, followed by its signature. */
    signed: (message, options = {}) => bytes(message, signature(message, options)),
  };
}

/** A message to sign. A header that is given as undefined is left out. */
export function sshMessage(body = 'Hello.\n', headers = {}) {
  const all = {
    Date: new Date().toUTCString().replace('GMT', '+0000'),
    'Update-Page': 'Notes',
    'Message-ID': `<${randomUUID()}@laptop.example>`,
    ...headers,
  };
  const lines = Object.entries(all).map(([name, value]) => (value ? `${name}: ${value}\n` : ''));
  return bytes(...lines, '\n', body);
}

/** Gives a test site's user a new SSH key. */
export async function addSshUser(site, user = 'dave', key = makeSshKey()) {
  await site.api.importKey(key.line, { user });
  return key;
}
