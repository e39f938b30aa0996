import fs from 'node:fs';
import { temporaryFolder } from './files.js';
import { succeed } from './programs.js';

/** A self-signed certificate from openssl, by default for a server on loopback. */
export function makeCertificate(name = 'IP:127.0.0.1') {
  const folder = temporaryFolder();
  const [keyFile, certificateFile] = [`${folder}/key.pem`, `${folder}/cert.pem`];
  const subject = ['-subj', '/CN=test', '-addext', `subjectAltName=${name}`];
  succeed('openssl', [
    'req',
    '-x509',
    '-newkey',
    'rsa:2048',
    '-nodes',
    '-days',
    '2',
    ...subject,
    '-keyout',
    keyFile,
    '-out',
    certificateFile,
  ]);
  return {
    folder,
    keyFile,
    certificateFile,
    key: fs.readFileSync(keyFile),
    cert: fs.readFileSync(certificateFile),
  };
}
