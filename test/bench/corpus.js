// The benchmark's mail and keys. They take minutes to make, so they are kept in $MOINSPOOL_BENCH if that is set.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { initSite } from 'moinspool';
import * as openpgp from 'openpgp';
import { temporaryFolder } from '#support/files.js';
import {
  crlf,
  detachedSignature,
  makePerson,
  personOf,
  update,
  wrapEncrypted,
  wrapSigned,
} from '#support/mail.js';
import { execute, moinspoolPath, succeed } from '#support/programs.js';

export const benchFolder = path.resolve(process.env.MOINSPOOL_BENCH ?? temporaryFolder());
export const pageCount = 50;
export const pageOf = (number) => `Page${number % pageCount}`;

/** Runs `work(number)` for each number, on every core. */
async function onEveryCore(count, work) {
  let next = 0;
  const lane = async () => {
    while (next < count) await work(next++);
  };
  await Promise.all(Array.from({ length: availableParallelism() }, lane));
}

export async function gpg(home, args, input = '') {
  const child = spawn('gpg', ['--homedir', home, '--batch', '--quiet', '--trust-model', 'always', ...args]);
  child.stdin.on('error', () => undefined).end(input);
  const [output, errors, [code]] = await Promise.all([
    child.stdout.toArray(),
    child.stderr.toArray(),
    once(child, 'close'),
  ]);
  if (code !== 0) throw new Error(`gpg ${args.join(' ')}: ${errors.join('')}`);
  return Buffer.concat(output);
}

/** The folder `name`, filled by `make` unless an earlier run did that. */
export async function kept(name, make) {
  const folder = path.join(benchFolder, name);
  if (!fs.existsSync(`${folder}.done`)) {
    console.error(`Making ${name}`);
    fs.rmSync(folder, { recursive: true, force: true });
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    await make(folder);
    fs.writeFileSync(`${folder}.done`, '');
  }
  return folder;
}

const algorithms = { ecc: ['ed25519', 'cv25519'], rsa: ['rsa3072', 'rsa3072'] };

/** A GnuPG home with an author's key and a site's, and a new site that has both. */
export async function keysOf(kind) {
  const home = await kept(`${kind}-gpg`, async (folder) => {
    for (const name of ['author', 'site']) {
      await gpg(folder, [
        '--passphrase',
        '',
        '--quick-generate-key',
        `${name}@example.org`,
        algorithms[kind][0],
        'sign',
        'never',
      ]);
      const [, fingerprint] =
        /^fpr:+(\w+)/m.exec(String(await gpg(folder, ['--with-colons', '--list-keys', name]))) ?? [];
      await gpg(folder, [
        '--passphrase',
        '',
        '--quick-add-key',
        fingerprint,
        algorithms[kind][1],
        'encrypt',
        'never',
      ]);
      fs.writeFileSync(`${folder}/${name}.asc`, await gpg(folder, ['--armor', '--export-secret-keys', name]));
    }
  });
  process.prependListener('exit', () => execute('gpgconf', ['--homedir', home, '--kill', 'gpg-agent']));
  const site = await kept(`${kind}-site`, async (folder) => {
    const made = await initSite(folder);
    await made.importKey(fs.readFileSync(`${home}/site.asc`));
    await made.importKey(await gpg(home, ['--export', 'author']), { user: 'author' });
    await made.allow('author', 'Update:*', 'Store:*', 'Fetch:*');
    fs.writeFileSync(`${folder}/config/site.yaml`, 'max_age: 10y\n');
  });
  const author = personOf(
    'author',
    await openpgp.readPrivateKey({ armoredKey: fs.readFileSync(`${home}/author.asc`, 'utf8') }),
  );
  return { kind, home, site, author };
}

const words =
  'the of and spool mail page signed key site store update build backup report failed passed server queue'.split(
    ' ',
  );

/** Lines of words that differ from message to message and compress as prose does. */
export function textOf(number, size) {
  let state = number + 1;
  const word = () => {
    state = (state * 48271) % 2147483647;
    return state % 4 ? words[state % words.length] : state.toString(36);
  };
  const lines = [`Message ${number}.`];
  for (let length = 0; length < size; length += lines[lines.length - 1].length + 1)
    lines.push(Array.from({ length: 12 }, word).join(' '));
  return lines.join('\n');
}

export const nameOf = (number) => String(number).padStart(6, '0');

/**
 * Updates, signed and then encrypted by GnuPG. `options`: `size`; `first`, the first number; `headers`; `contentOf(text, page)`;
 * `quickly`, to sign with openpgp, since gpg needs a process for each signature.
 */
export function mailOf({ kind, home, author }, count, options = {}) {
  const { size = 2000, first = 0, headers = {}, quickly = count >= 10_000 } = options;
  const asUpdate = (text, page) =>
    update(text, { 'Update-Page': page, Date: new Date().toUTCString(), ...headers });
  const { contentOf = asUpdate } = options;
  return kept(`${kind}-mail-${first}-${count}${options.size ? `-${size}` : ''}`, async (folder) => {
    await onEveryCore(count, async (index) => {
      const content = contentOf(textOf(first + index, size), pageOf(index));
      const signature = quickly
        ? await detachedSignature(content, author)
        : String(await gpg(home, ['-u', 'author', '--armor', '--detach-sig'], crlf(content)));
      fs.writeFileSync(`${folder}/${nameOf(first + index)}`, crlf(wrapSigned(content, signature)));
    });
    const files = fs.readdirSync(folder).map((name) => `${folder}/${name}`);
    await onEveryCore(Math.ceil(count / 500), (batch) =>
      gpg(home, ['-r', 'site', '--armor', '--encrypt-files', ...files.slice(batch * 500, batch * 500 + 500)]),
    );
    for (const file of files) {
      fs.writeFileSync(file, wrapEncrypted(fs.readFileSync(`${file}.asc`, 'latin1')));
      fs.unlinkSync(`${file}.asc`);
    }
  });
}

/** A copy of a site that has been in use, with the mail of these folders in its spool, all on disk. */
export function siteWith(template, ...mailFolders) {
  const root = path.join(benchFolder, 'work');
  fs.rmSync(root, { recursive: true, force: true });
  succeed('cp', ['-a', `${template}/.`, root]);
  // A copy, or another build, must fill the caches anew. Any command that changes the configuration does that.
  succeed(process.execPath, [moinspoolPath, '--site', root, 'allow', 'author', 'Update:*']);
  for (const folder of mailFolders) succeed('cp', ['-a', `${folder}/.`, `${root}/spool/incoming/new`]);
  succeed('sync', ['--file-system', root]);
  return root;
}

/** Gives a site more users, each with a key and the permissions that `rightsOf(name)` gives. */
export async function addUsers(root, count, rightsOf) {
  const people = [];
  for (let number = 0; number < count; number++) {
    const { name, fingerprint, publicKey } = (people[number] = await makePerson(`user${number}`));
    fs.writeFileSync(`${root}/config/keys/${fingerprint}.asc`, publicKey);
    fs.appendFileSync(`${root}/config/users.yaml`, `${fingerprint}: ${name}\n`);
    fs.appendFileSync(`${root}/config/actions.yaml`, `${name}: ${rightsOf(name)}\n`);
  }
  return people;
}
