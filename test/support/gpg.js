// The real GnuPG in a throw-away home. Mail goes in and comes out as a string of bytes, as in mail.js.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { passphrase as archivePassphrase } from './authority.js';
import { temporaryFile, temporaryFolder } from './files.js';
import { ago, bytesOf, crlf, day, partsOf, wrapEncrypted, wrapSigned } from './mail.js';
import { execute, succeed } from './programs.js';

/** The algorithms of a primary key that signs and of its subkey that encrypts. */
export const keyKinds = {
  Ed25519: ['ed25519', 'cv25519'],
  'RSA-3072': ['rsa3072', 'rsa3072'],
  'NIST P-256': ['nistp256', 'nistp256'],
  'RSA-1024': ['rsa1024', 'rsa1024'],
  DSA: ['dsa1024', 'elg1024'],
};

/** Options that stop gpg's clock at a date. */
export const at = (date) => ['--faked-system-time', `${Math.floor(date.getTime() / 1000)}!`];

const unlocking = ({ passphrase }) => ['--pinentry-mode', 'loopback', '--passphrase', passphrase];

const createdKey = (status) => String(/^\[GNUPG:\] KEY_CREATED \w (\w+)/m.exec(status)?.[1]);

/** The primary fingerprints of the good signatures in gpg's status lines. */
function signersIn(status) {
  return [...status.matchAll(/^\[GNUPG:\] VALIDSIG .* (\w+)$/gm)].map((match) => match[1]);
}

export class Gpg {
  home = temporaryFolder();
  /** Makes any other program, such as a mail reader, use this home. */
  env = { GNUPGHOME: this.home };

  constructor() {
    fs.chmodSync(this.home, 0o700);
    // Only dirmngr goes to the network, so without it no keyserver is ever asked.
    const options = ['disable-dirmngr', 'no-auto-key-locate', 'no-auto-key-retrieve', 'trust-model always'];
    fs.writeFileSync(path.join(this.home, 'gpg.conf'), `${options.join('\n')}\n`);
    // The lowest count, since the agent would otherwise spend seconds on every passphrase.
    fs.writeFileSync(path.join(this.home, 'gpg-agent.conf'), 's2k-count 65536\ndisable-scdaemon\n');
    // First among the listeners: the agent is reached through a socket in the folder that another removes.
    process.prependListener('exit', () => execute('gpgconf', ['--kill', 'gpg-agent'], { env: this.env }));
  }

  /** Runs gpg, which must succeed. Its status lines are in `stderr`. */
  run(args, input = '') {
    const options = { env: this.env, input: bytesOf(input) };
    const { bytes, stderr } = succeed('gpg', ['--batch', '--no-tty', '--status-fd', '2', ...args], options);
    return { output: bytes.toString('latin1'), stderr };
  }

  /**
   * A person as `makeSite` takes one, with a key from 30 days ago.
   * `options`: `kind` from `keyKinds`, the primary key's `usage`, `expires`, `passphrase`, more `args`.
   */
  makePerson(name, options = {}) {
    const { kind = 'Ed25519', usage = 'sign', expires = 'never', passphrase = '', args = [] } = options;
    const [primary, subkey] = keyKinds[kind];
    const address = `${name}@example.org`;
    const generate = ['--quick-generate-key', `${name} <${address}>`, primary, usage, expires];
    const { stderr } = this.run([...unlocking({ passphrase }), ...at(ago(30 * day)), ...args, ...generate]);
    const person = { name, address, passphrase, fingerprint: createdKey(stderr) };
    this.addSubkey(person, subkey, 'encrypt', args);
    return { ...person, publicKey: this.exportKey(person) };
  }

  /** Gives the new subkey's fingerprint. */
  addSubkey(person, algorithm, usage, args = []) {
    const add = ['--quick-add-key', person.fingerprint, algorithm, usage, 'never'];
    const { stderr } = this.run([...unlocking(person), ...at(ago(29 * day)), ...args, ...add]);
    return createdKey(stderr);
  }

  /** Types `lines` at the prompts of --edit-key, and saves. */
  editKey(person, lines) {
    const edit = ['--command-fd', '0', '--edit-key', person.fingerprint];
    this.run([...unlocking(person), ...edit], `${lines.join('\n')}\nsave\n`);
  }

  /** The armored key as it is now. `command` may be another, such as --export-secret-keys. */
  exportKey(person, command = '--export') {
    return this.run([...unlocking(person), '--armor', command, person.fingerprint]).output;
  }

  /** The certificate that gpg made with the key, still disarmed by its colon. */
  revocationCertificate(person) {
    return fs.readFileSync(path.join(this.home, 'openpgp-revocs.d', `${person.fingerprint}.rev`), 'latin1');
  }

  /** Gives the fingerprint of the first key. */
  importKey(key) {
    return /IMPORT_OK \d+ (\w+)/.exec(this.run(['--import'], key).stderr)?.[1];
  }

  /** Armored output of a command that signs, such as `['--clearsign']`. */
  sign(content, person, args) {
    return this.run([...unlocking(person), '--armor', '--local-user', person.fingerprint, ...args], content)
      .output;
  }

  /** An entity as multipart/signed. */
  signed(entity, person, args = []) {
    return wrapSigned(entity, this.sign(crlf(entity), person, [...args, '--detach-sign']));
  }

  /** An entity as multipart/encrypted. `recipient` has a `publicKey`. `options`: `signedBy`, more `args`. */
  encrypted(entity, recipient, options = {}) {
    const { signedBy, args = [] } = options;
    const encrypt = ['--recipient-file', temporaryFile(recipient.publicKey), ...args, '--encrypt'];
    return wrapEncrypted(
      signedBy
        ? this.sign(crlf(entity), signedBy, [...encrypt, '--sign'])
        : this.run(['--armor', ...encrypt], crlf(entity)).output,
    );
  }

  /** Decrypts or unwraps the armor in a mail, and gives its `content` and its good `signers`. */
  open(mail) {
    const { output, stderr } = this.run(['--decrypt'], mail);
    return { content: output, signers: signersIn(stderr) };
  }

  /** Verifies a multipart/signed, and gives its first part as `content`, and its good `signers`. */
  verify(mail) {
    assert.match(mail, /^Content-Type: multipart\/signed/m);
    const [content, signature] = partsOf(crlf(mail));
    const { stderr } = this.run(['--verify', temporaryFile(signature.body), '-'], content.raw);
    return { content: content.raw, signers: signersIn(stderr) };
  }
}

/** The SHA-1 fingerprints of the good signatures in gpgsm's status lines, if their chain is trusted. */
function trustedSignersIn(status) {
  const signers = [...status.matchAll(/^\[GNUPG:\] VALIDSIG (\w+)/gm)].map((match) => match[1]);
  return /^\[GNUPG:\] TRUST_FULLY/m.test(status) ? signers : [];
}

/** A pinentry that answers every question for a passphrase with that of authority.js. */
const typist = `#!/bin/sh
echo OK
while read -r command rest; do
  test "$command" = GETPIN && echo 'D ${archivePassphrase}'
  echo OK
  test "$command" = BYE && exit
done
`;

/** GnuPG's program for S/MIME. It trusts an authority of authority.js, and takes the people that it issues. */
export class Gpgsm {
  gpg = new Gpg();

  constructor(authority) {
    fs.writeFileSync(path.join(this.gpg.home, 'gpgsm.conf'), 'disable-dirmngr\ndisable-crl-checks\n');
    const pinentry = path.join(this.gpg.home, 'pinentry');
    fs.writeFileSync(pinentry, typist, { mode: 0o755 });
    fs.appendFileSync(path.join(this.gpg.home, 'gpg-agent.conf'), `pinentry-program ${pinentry}\n`);
    this.trust(authority.root);
  }

  /** Runs gpgsm, which must succeed. Its status lines are in `stderr`. */
  run(args, input = '') {
    const options = { env: this.gpg.env, input: bytesOf(input) };
    return succeed('gpgsm', ['--batch', '--status-fd', '2', ...args], options);
  }

  /** `flags` are those of trustlist.txt. */
  trust({ file, thumbprint }, flags = 'S') {
    fs.appendFileSync(path.join(this.gpg.home, 'trustlist.txt'), `${thumbprint} ${flags}\n`);
    succeed('gpgconf', ['--reload', 'gpg-agent'], { env: this.gpg.env });
    this.run(['--import', file]);
  }

  /** Imports a person's certificate with its key. Now and then gpgsm 2.2 fails to decrypt a sound archive, which then gets a new salt. */
  adopt({ archive, pack }) {
    try {
      this.run(['--import', archive]);
    } catch {
      pack();
      this.run(['--import', archive]);
    }
  }

  /** Decrypts an application/pkcs7-mime. */
  decrypt(mail) {
    return this.run(['--decrypt'], cmsIn(mail)).bytes.toString('latin1');
  }

  /** Verifies a multipart/signed or opaque signed data, and gives its `content` and its trusted `signers`. */
  verify(mail) {
    if (!/^Content-Type: multipart\/signed/m.test(mail.split(/\r?\n\r?\n/, 1)[0])) {
      const { bytes, stderr } = this.run(['--output', '-', '--verify'], cmsIn(mail));
      return { content: bytes.toString('latin1'), signers: trustedSignersIn(stderr) };
    }
    const [content, signature] = partsOf(crlf(mail));
    const { stderr } = this.run(['--verify', temporaryFile(cmsIn(signature.raw)), '-'], content.raw);
    return { content: content.raw, signers: trustedSignersIn(stderr) };
  }
}

const cmsIn = (entity) => Buffer.from(entity.slice(entity.search(/\r?\n\r?\n/)), 'base64');
