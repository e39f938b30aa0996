// The real GnuPG in a throw-away home. Mail goes in and comes out as a string of bytes, as in mail.js.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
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
