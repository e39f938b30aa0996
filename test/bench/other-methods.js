// node other-methods.js METHOD KEY_FOLDER MAIL_FOLDER COUNT PAGES_FOLDER: what moinspool is measured against.
import { execFileSync, spawn } from 'node:child_process';
import crypto from 'node:crypto';
import fs from 'node:fs';
import { availableParallelism } from 'node:os';
import { createInterface } from 'node:readline';

const [method, home, mail, count, pages] = process.argv.slice(2);
const files = fs.readdirSync(mail).slice(0, Number(count));
const armorIn = (text) => text.slice(text.indexOf('-----BEGIN PGP'), text.lastIndexOf('-----') + 6);

function splitSigned(text) {
  const [, content, signature] = text.split(`\r\n--${/boundary="(.*?)"/.exec(text)?.[1]}`);
  return { content: content.slice(2), signature: armorIn(signature) };
}

function append(page, text) {
  return fs.promises.appendFile(`${pages}/${page}`, text, { flush: true });
}

const appendUpdate = (content) =>
  append(/^Update-Page: (\w+)/m.exec(content)?.[1], content.slice(content.indexOf('\r\n\r\n')));

/**
 * Calls `handle(name, run)` for each mail, twice as many at once as there are cores, since each also waits for the agent
 * and the disk. `run` hands a command to a shell that stays, which starts programs much faster than Node does.
 */
async function forEachMail(handle) {
  // Without locks, two gpg that start the agent at once can fail.
  execFileSync('gpgconf', ['--homedir', home, '--launch', 'gpg-agent']);
  const worker = async () => {
    const shell = spawn('sh', {
      cwd: pages,
      env: { ...process.env, keys: home, mail },
      stdio: ['pipe', 'pipe', 'ignore'],
    });
    const codes = createInterface(shell.stdout)[Symbol.asyncIterator]();
    const run = async (command) => {
      shell.stdin.write(`${command}; echo $?\n`);
      if ((await codes.next()).value !== '0') throw new Error(`${command} failed.`);
    };
    for (let name = files.shift(); name; name = files.shift()) await handle(name, run);
    shell.stdin.end();
  };
  await Promise.all(Array.from({ length: 2 * availableParallelism() }, worker));
}

const gpg = 'gpg --homedir "$keys" --batch --quiet --trust-model always --lock-never --no-random-seed-file';

/** A gpg --decrypt, a gpg --verify and a synced append. No file is written twice, since ext4 then flushes it. */
async function applyByGpg(name, run) {
  await run(`${gpg} --decrypt "$mail/${name}" > .${name}`);
  const { content, signature } = splitSigned(fs.readFileSync(`${pages}/.${name}`, 'latin1'));
  fs.writeFileSync(`${pages}/.${name}.text`, content, 'latin1');
  await run(`${gpg} --verify - .${name}.text <<'END'\n${signature}\nEND\n[ $? = 0 ]`);
  await appendUpdate(content);
}

const methods = {
  gpg: () => forEachMail(applyByGpg),

  /** The same, and a signed and encrypted receipt for a sendmail that drops it. */
  receipts: () =>
    forEachMail(async (name, run) => {
      await applyByGpg(name, run);
      const seal = `${gpg} -u site -r author --armor --sign --encrypt`;
      await run(
        `echo applied | ${seal} > .${name}.receipt && /bin/sh -c 'cat > /dev/null' < .${name}.receipt`,
      );
    }),

  /** An openssl cms to decrypt, one to verify, and a synced append. */
  openssl: () =>
    forEachMail(async (name, run) => {
      const decrypt = `openssl cms -decrypt -inkey "$keys/site.key" -in "$mail/${name}"`;
      await run(`${decrypt} | openssl cms -verify -noverify > .${name}`);
      await appendUpdate(fs.readFileSync(`${pages}/.${name}`, 'latin1'));
    }),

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
      await append(headers.get('update-page'), text);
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
