// A certificate authority for mail, made with the real openssl.
import { randomBytes, X509Certificate } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { temporaryFolder } from './files.js';
import { succeed } from './programs.js';

/** It locks every archive. */
export const passphrase = 'sesame';

/** A certificate's `file`, its SHA-256 `fingerprint` and its SHA-1 `thumbprint`. */
export function certificateIn(file) {
  const { fingerprint, fingerprint256 } = new X509Certificate(fs.readFileSync(file));
  return {
    file,
    fingerprint: fingerprint256.replaceAll(':', ''),
    thumbprint: fingerprint.replaceAll(':', ''),
  };
}

function certify(subject, extensions, args = []) {
  const folder = temporaryFolder();
  const [keyFile, file] = [path.join(folder, 'key.pem'), path.join(folder, 'certificate.pem')];
  succeed('openssl', [
    ...'req -x509 -config /dev/null -newkey rsa:2048 -noenc -days 365'.split(' '),
    ...['-subj', subject, '-set_serial', `0x1${randomBytes(8).toString('hex')}`],
    ...extensions.flatMap((extension) => ['-addext', extension]),
    ...['-keyout', keyFile, '-out', file, ...args],
  ]);
  return { ...certificateIn(file), keyFile };
}

export class Authority {
  root = certify('/CN=Example Authority', [
    'basicConstraints=critical,CA:TRUE',
    'keyUsage=critical,keyCertSign,cRLSign',
  ]);

  /** A certificate for NAME@example.org, with its `keyFile`, and both as an `archive` in PKCS #12. */
  issue(name) {
    const address = `${name}@example.org`;
    const extensions = [
      'basicConstraints=critical,CA:FALSE',
      'keyUsage=critical,digitalSignature,keyEncipherment',
      'extendedKeyUsage=emailProtection',
      `subjectAltName=email:${address}`,
    ];
    const issued = certify(`/CN=${name}`, extensions, ['-CA', this.root.file, '-CAkey', this.root.keyFile]);
    const archive = path.join(temporaryFolder(), `${name}.p12`);
    const pack = () =>
      succeed('openssl', [
        ...['pkcs12', '-export', '-in', issued.file, '-inkey', issued.keyFile, '-certfile', this.root.file],
        // GnuPG 2.2 reads no newer protection.
        ...['-keypbe', 'PBE-SHA1-3DES', '-certpbe', 'PBE-SHA1-3DES', '-macalg', 'sha1'],
        ...['-passout', `pass:${passphrase}`, '-out', archive],
      ]);
    pack();
    return { name, address, ...issued, archive, passphrase, pack };
  }
}
