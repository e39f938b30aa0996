// S/MIME (RFC 8551), through the openssl command.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { listFolder } from '../../disk/read.js';
import { InputError, LocalFault, messageOf } from '../../errors/failures.js';
import { environmentWithoutSecrets } from '../../keys/passphrase.js';
import { buildMultipart } from '../../mime/build.js';
import { cmsPart, cmsTypes } from '../../schemes/smime/forms.js';
import { expandHome } from '../preferences-file.js';

export interface SmimeKeys {
  /** The preference smime_folder. */
  folder?: string;
  passphrase?: () => string | undefined;
}

/** What openssl made, or else the first line of its complaint. */
function runCms(args: readonly string[], input: Buffer, passphrase = ''): Buffer | string {
  const env = { ...environmentWithoutSecrets(), MOINSPOOL_PASSPHRASE: passphrase };
  const options = { input, env, maxBuffer: Infinity };
  const { error, status, signal, stdout, stderr } = spawnSync(
    'openssl',
    ['cms', '-binary', ...args],
    options,
  );
  if (status !== null) return status === 0 ? stdout : String(stderr).split('\n', 1).join('');
  throw new LocalFault(
    signal
      ? `openssl was ended by ${signal}. Try again.`
      : `S/MIME needs openssl, which did not run (${messageOf(error)}). Install it.`,
  );
}

function cms(args: readonly string[], input: Buffer, passphrase?: string): Buffer {
  const made = runCms(['-outform', 'DER', ...args], input, passphrase);
  if (typeof made !== 'string') return made;
  throw new InputError(
    `openssl failed (${made}). Check the certificates and the passphrase. Nothing was sent.`,
  );
}

/** Tries each file in the folder that holds a key, since the headers need not name the address that was encrypted to. */
export function decryptSmime(data: Buffer, { folder, passphrase }: SmimeKeys): Buffer {
  const files = (
    folder === undefined ? [] : listFolder(folder).map((name) => path.resolve(folder, name))
  ).filter((file) => file.endsWith('.pem') && fs.readFileSync(file).includes('PRIVATE KEY-----'));
  for (const file of files) {
    const key = ['-recip', file, '-inkey', file, '-passin', 'env:MOINSPOOL_PASSPHRASE'];
    const content = runCms(['-decrypt', '-inform', 'DER', ...key], data, passphrase?.());
    if (typeof content !== 'string') return content;
  }
  throw new InputError(
    files.length === 0
      ? 'The original is encrypted with S/MIME. Put your certificate and its key into smime_folder, as ADDRESS.pem.'
      : 'The original is encrypted with S/MIME, and no key in smime_folder opens it. Check that the right one is there, and its passphrase.',
  );
}

/** The content of a signature that encloses it. The signature is not checked. */
export function unwrapSignedSmime(data: Buffer): Buffer {
  const content = runCms(['-verify', '-noverify', '-nosigs', '-inform', 'DER'], data);
  if (typeof content !== 'string') return content;
  throw new InputError(
    `The original's text cannot be taken out of its S/MIME signature (${content}). Ask for it again.`,
  );
}

/** The file for this address in the folder, if there is one. */
export function findCertificate(address: string, folder: string | undefined): string | undefined {
  const file = folder && fileFor(address, folder);
  return file && fs.existsSync(file) ? file : undefined;
}

function fileFor(address: string, folder: string): string {
  return path.resolve(folder, `${address.toLowerCase().replaceAll('/', '')}.pem`);
}

/** The file that a tag names, or else the one for this address in the folder. */
export function certificateFor(address: string, folder: string | undefined, named?: string): string {
  const file = named === undefined ? folder && fileFor(address, folder) : expandHome(named);
  // An absolute path cannot be taken for an option.
  if (file && fs.existsSync(file)) return path.resolve(file);
  const remedy = 'Put ADDRESS.pem into smime_folder, or name files with keyfile= and certfile= in <#secure>.';
  throw new InputError(
    `There is no S/MIME certificate ${file ?? `for ${address}`}. ${remedy} Nothing was sent.`,
  );
}

export function signSmime(content: Buffer, keyFile: string, passphrase?: string): Buffer {
  const signature = cms(
    ['-sign', '-md', 'sha256', '-signer', keyFile, '-passin', 'env:MOINSPOOL_PASSPHRASE'],
    content,
    passphrase,
  );
  const type = 'multipart/signed; protocol="application/pkcs7-signature"; micalg=sha-256';
  return buildMultipart('', type, [content, cmsPart(cmsTypes.signature, 'smime.p7s', signature)]);
}

export function encryptSmime(content: Buffer, certificates: readonly string[]): Buffer {
  return cmsPart(cmsTypes.enveloped, 'smime.p7m', cms(['-encrypt', '-aes256', ...certificates], content));
}
