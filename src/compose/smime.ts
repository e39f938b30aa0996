// Outgoing S/MIME (RFC 8551), through the openssl command.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { InputError, LocalFault, messageOf } from '../errors/failures.js';
import { environmentWithoutSecrets } from '../keys/passphrase.js';
import { base64Lines, buildMultipart } from '../mime/build.js';
import { concat } from '../mime/bytes.js';
import { expandHome } from './preferences-file.js';

function cms(args: readonly string[], input: Buffer, passphrase = ''): Buffer {
  const env = { ...environmentWithoutSecrets(), MOINSPOOL_PASSPHRASE: passphrase };
  const options = { input, env, maxBuffer: Infinity };
  const { error, status, stdout, stderr } = spawnSync(
    'openssl',
    ['cms', '-binary', '-outform', 'DER', ...args],
    options,
  );
  if (status === 0) return stdout;
  if (status === null) throw new LocalFault(`openssl did not run (${messageOf(error)}). Install it.`);
  throw new InputError(
    `openssl failed (${String(stderr).split('\n', 1).join('')}). Check the certificates and the passphrase. Nothing was sent.`,
  );
}

/** The file that a tag names, or else the one for this address in the folder. */
export function certificateFor(address: string, folder: string | undefined, named?: string): string {
  const file =
    named === undefined
      ? folder && path.join(folder, `${address.toLowerCase().replaceAll('/', '')}.pem`)
      : expandHome(named);
  // An absolute path cannot be taken for an option.
  if (file && fs.existsSync(file)) return path.resolve(file);
  const remedy = 'Put ADDRESS.pem into smime_folder, or name files with keyfile= and certfile= in <#secure>.';
  throw new InputError(
    `There is no S/MIME certificate ${file ?? `for ${address}`}. ${remedy} Nothing was sent.`,
  );
}

function binaryPart(type: string, name: string, data: Buffer): Buffer {
  const disposition = `Content-Disposition: attachment; filename=${name}`;
  return concat(
    `Content-Type: ${type}; name=${name}\r\n${disposition}\r\nContent-Transfer-Encoding: base64\r\n\r\n`,
    base64Lines(data),
  );
}

export function signSmime(content: Buffer, keyFile: string, passphrase?: string): Buffer {
  const signature = cms(
    ['-sign', '-md', 'sha256', '-signer', keyFile, '-passin', 'env:MOINSPOOL_PASSPHRASE'],
    content,
    passphrase,
  );
  const type = 'multipart/signed; protocol="application/pkcs7-signature"; micalg=sha-256';
  return buildMultipart('', type, [
    content,
    binaryPart('application/pkcs7-signature', 'smime.p7s', signature),
  ]);
}

export function encryptSmime(content: Buffer, certificates: readonly string[]): Buffer {
  return binaryPart(
    'application/pkcs7-mime; smime-type=enveloped-data',
    'smime.p7m',
    cms(['-encrypt', '-aes256', ...certificates], content),
  );
}
