// Keys and mail for tests, made with openpgp and string templates alone, not with the code under test.
import fs from 'node:fs';
import * as openpgp from 'openpgp';
import { templateFolder } from './files.js';

export const minute = 60_000;
export const day = 1440 * minute;
export const ago = (milliseconds) => new Date(Date.now() - milliseconds);

export async function makePerson(name, options = {}) {
  const { privateKey: key, revocationCertificate } = await openpgp.generateKey({
    userIDs: [{ name, email: `${name}@example.org` }],
    date: ago(400 * day),
    ...options,
    format: 'object',
  });
  return personOf(name, key, revocationCertificate);
}

export function personOf(name, key, revocationCertificate = '') {
  const fingerprint = key.getFingerprint().toUpperCase();
  return {
    name,
    key,
    fingerprint,
    publicKey: key.toPublic().armor(),
    secretKey: key.armor(),
    revocationCertificate,
  };
}

async function usualPerson(name) {
  if (!templateFolder) return makePerson(name);
  const saved = JSON.parse(fs.readFileSync(`${templateFolder}/${name}.json`, 'utf8'));
  const key = await openpgp.readPrivateKey({ armoredKey: saved.secretKey });
  return personOf(name, key, saved.revocationCertificate);
}

export const [alice, bob, carol] = await Promise.all(['alice', 'bob', 'carol'].map(usualPerson));

/** Mail is kept as a string of bytes, one character each. This gives the UTF-8 of real text in that form. */
export const utf8 = (text) => Buffer.from(text).toString('latin1');
export const bytesOf = (mail) => (typeof mail === 'string' ? Buffer.from(mail, 'latin1') : Buffer.from(mail));
export const crlf = (mail) => mail.replace(/\r?\n/g, '\r\n');

function head(headers) {
  const fields = Object.entries(headers).filter(([, value]) => value !== undefined);
  return fields.map(([name, value]) => `${name}: ${value}\n`).join('');
}

export function part(body, headers = {}) {
  return `${head({ 'Content-Type': 'text/plain; charset=utf-8', ...headers })}\n${body}`;
}

let boundaries = 0;

export function multipart(type, parts, headers = {}) {
  const boundary = `b${++boundaries}b`;
  const body = `${parts.map((inner) => `--${boundary}\n${inner}\n`).join('')}--${boundary}--\n`;
  return part(body, { ...headers, 'Content-Type': `multipart/${type}; boundary="${boundary}"` });
}

/** An update for the page Notes, unless `headers` say otherwise. */
export function update(text, headers = {}) {
  return part(`${text}\n`, { 'Update-Page': 'Notes', ...headers });
}

export const replacement = (text, headers = {}) => update(text, { 'Update-Action': 'replace', ...headers });
export const stored = (text, headers = {}) =>
  update(text, { 'Update-Action': 'store', 'Update-Page': 'Inbox', ...headers });
export const collection = (parts, headers = {}) =>
  multipart('mixed', parts, { 'Update-Type': 'collection', ...headers });

export function fetchRequest(commands, headers = {}) {
  return update(commands.join('\n'), {
    'Content-Type': 'text/x-moinmessage-fetch',
    'Update-Page': 'Inbox',
    ...headers,
  });
}

const dated = (headers) => ({ Date: new Date().toUTCString(), ...headers });

export async function detachedSignature(content, people, options = {}) {
  const message = await openpgp.createMessage(
    options.textMode ? { text: content } : { binary: bytesOf(crlf(content)) },
  );
  const signingKeys = [people].flat().map((person) => person.key);
  return openpgp.sign({ message, signingKeys, detached: true, date: options.date, config: options.config });
}

export function wrapSigned(content, signature, headers = {}) {
  const parts = [content, part(signature, { 'Content-Type': 'application/pgp-signature' })];
  return multipart('signed; protocol="application/pgp-signature"', parts, dated(headers));
}

/** `options`: `date` of the signature, outer `headers`, `textMode`, openpgp's `config`. */
export async function signed(content, people = alice, options = {}) {
  return wrapSigned(content, await detachedSignature(content, people, options), options.headers);
}

export async function clearsigned(text, person = alice, options = {}) {
  const message = await openpgp.createCleartextMessage({ text });
  return utf8(await openpgp.sign({ message, signingKeys: person.key, date: options.date }));
}

/** `recipient` is anything with an armored `publicKey`. `options`: `signedBy`, and openpgp's own. */
export async function ciphertext(content, recipient, options = {}) {
  const { signedBy, ...rest } = options;
  const encryptionKeys = await Promise.all(
    [recipient].flat().map(({ publicKey }) => openpgp.readKey({ armoredKey: publicKey })),
  );
  const message = await openpgp.createMessage({ binary: bytesOf(content) });
  return openpgp.encrypt({ message, encryptionKeys, signingKeys: signedBy?.key, ...rest });
}

export function encryptedParts(armored) {
  return [
    part('Version: 1\n', { 'Content-Type': 'application/pgp-encrypted' }),
    part(armored, { 'Content-Type': 'application/octet-stream' }),
  ];
}

export function wrapEncrypted(armored, headers = {}) {
  return multipart(
    'encrypted; protocol="application/pgp-encrypted"',
    encryptedParts(armored),
    dated(headers),
  );
}

export async function encrypted(content, recipient, options = {}) {
  const { headers, ...rest } = options;
  return wrapEncrypted(await ciphertext(crlf(content), recipient, rest), headers);
}

/** A plain mail around inline PGP. */
export const inline = (body, headers = {}) => part(body, dated(headers));

/** The parts of a multipart with CRLF line ends, each as its head and body. */
export function partsOf(entity) {
  const boundary = /boundary="([^"]+)"/.exec(entity)?.[1];
  const pieces = `\r\n${entity.slice(entity.indexOf('\r\n\r\n') + 4)}`
    .split(`\r\n--${boundary}`)
    .slice(1, -1);
  return pieces.map((piece) => {
    const raw = piece.slice(2);
    const split = raw.indexOf('\r\n\r\n');
    return { raw, head: raw.slice(0, split), body: raw.slice(split + 4) };
  });
}

/** Decrypts mail from a site, checks that the site signed it, and gives the signed entity. */
export async function openFromSite(mail, person, site) {
  const message = await openpgp.readMessage({
    armoredMessage: /-----BEGIN PGP MESSAGE[^]*END PGP MESSAGE-----/.exec(mail)?.[0] ?? '',
  });
  const { data } = await openpgp.decrypt({ message, decryptionKeys: person.key, format: 'binary' });
  const [content, signature] = partsOf(Buffer.from(data).toString('latin1'));
  await openpgp.verify({
    message: await openpgp.createMessage({ binary: bytesOf(content.raw) }),
    signature: await openpgp.readSignature({ armoredSignature: signature.body }),
    verificationKeys: await openpgp.readKey({ armoredKey: site.publicKey }),
    expectSigned: true,
    date: null,
  });
  return content.raw;
}

/** A fetch response as lines such as `RETR OK 2`, and the messages in it. */
export async function readResponse(mail, person, site) {
  const parts = partsOf(await openFromSite(mail, person, site));
  const isResult = ({ head: fields }) => fields.includes('text/x-moinmessage-fetch-result');
  return {
    results: parts.filter(isResult).map(({ head: fields, body }) => {
      return `${/^Request-Type: (\S+)/m.exec(fields)?.[1]} ${/^Request-Status: (\S+)/m.exec(fields)?.[1]} ${body}`;
    }),
    messages: parts
      .filter((found) => !isResult(found))
      .flatMap(({ raw }) => partsOf(raw).map((inner) => inner.raw)),
  };
}
