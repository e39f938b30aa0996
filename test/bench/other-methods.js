// node other-methods.js METHOD GPG_HOME MAIL_FOLDER COUNT PAGES_FOLDER: what moinspool is measured against.
import { spawn } from 'node:child_process';
import crypto from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import { availableParallelism } from 'node:os';

const [method, home, mail, count, pages] = process.argv.slice(2);
const files = fs.readdirSync(mail).slice(0, Number(count));
const armorIn = (text) => text.slice(text.indexOf('-----BEGIN PGP'), text.lastIndexOf('-----') + 6);

function splitSigned(text) {
  const [, content, signature] = text.split(`\r\n--${/boundary="(.*?)"/.exec(text)?.[1]}`);
  return { content: content.slice(2), signature: armorIn(signature) };
}

function append(page, text) {
  const fd = fs.openSync(`${pages}/${page}`, 'a');
  fs.writeSync(fd, text);
  fs.fsyncSync(fd);
  fs.closeSync(fd);
}

async function gpg(args, input) {
  const child = spawn('gpg', ['--homedir', home, '--batch', '--quiet', '--trust-model', 'always', ...args], {
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  child.stdin.end(input);
  const [output, [code]] = await Promise.all([child.stdout.toArray(), once(child, 'close')]);
  if (code !== 0) throw new Error(`gpg ${args[0]} exited with ${code}`);
  return Buffer.concat(output).toString('latin1');
}

const methods = {
  /** A gpg --decrypt, a gpg --verify and a synced append per message, on every core. */
  async gpg() {
    const lane = async (_, number) => {
      for (let name = files.shift(); name; name = files.shift()) {
        const { content, signature } = splitSigned(
          await gpg(['--decrypt'], armorIn(fs.readFileSync(`${mail}/${name}`, 'latin1'))),
        );
        fs.writeFileSync(`${pages}/.signature${number}`, signature);
        await gpg(['--verify', `${pages}/.signature${number}`, '-'], content);
        append(/^Update-Page: (\w+)/m.exec(content)?.[1], content.slice(content.indexOf('\r\n\r\n')));
      }
    };
    await Promise.all(Array.from({ length: availableParallelism() }, lane));
  },

  async loop() {
    const [openpgp, { simpleParser }] = await Promise.all([import('openpgp'), import('mailparser')]);
    const [author, site] = await Promise.all(
      ['author', 'site'].map((name) =>
        openpgp.readPrivateKey({ armoredKey: fs.readFileSync(`${home}/${name}.asc`, 'utf8') }),
      ),
    );
    const plainly = { skipHtmlToText: true, skipTextToHtml: true, skipTextLinks: true };
    for (const name of files) {
      const { attachments } = await simpleParser(fs.readFileSync(`${mail}/${name}`), plainly);
      const message = await openpgp.readMessage({ armoredMessage: attachments[1].content.toString() });
      const { data } = await openpgp.decrypt({ message, decryptionKeys: site, format: 'binary' });
      const { content, signature } = splitSigned(Buffer.from(data).toString('latin1'));
      await openpgp.verify({
        message: await openpgp.createMessage({ binary: Buffer.from(content, 'latin1') }),
        signature: await openpgp.readSignature({ armoredSignature: signature }),
        verificationKeys: author,
        expectSigned: true,
      });
      const { headers, text } = await simpleParser(content, plainly);
      append(headers.get('update-page'), text);
    }
  },

  /** Only the two public-key operations, on one core. It prints their time, since making keys would swamp it. */
  floor() {
    const digest = crypto.randomBytes(32);
    const isRsa = home.includes('rsa-gpg');
    const signer = isRsa
      ? crypto.generateKeyPairSync('rsa', { modulusLength: 3072 })
      : crypto.generateKeyPairSync('ed25519');
    const [ours, theirs] = [crypto.generateKeyPairSync('x25519'), crypto.generateKeyPairSync('x25519')];
    const hash = isRsa ? 'sha256' : null;
    const signature = crypto.sign(hash, digest, signer.privateKey);
    const start = performance.now();
    for (let left = files.length; left > 0; left--) {
      if (isRsa)
        crypto.privateDecrypt(
          { key: signer.privateKey, padding: crypto.constants.RSA_NO_PADDING },
          signature,
        );
      else crypto.diffieHellman({ privateKey: ours.privateKey, publicKey: theirs.publicKey });
      if (!crypto.verify(hash, digest, signer.publicKey, signature))
        throw new Error('The signature does not verify.');
    }
    console.log(performance.now() - start);
  },
};

await methods[method]();
