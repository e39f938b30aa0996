import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { initSite, openSite } from 'moinspool';
import { call } from './call.js';
import { copyFolder, filesBelow, sha256, templateFolder, temporaryFolder } from './files.js';
import { ago, alice, bob, bytesOf, carol, minute } from './mail.js';
import { moinspool } from './programs.js';

export const allRights = 'Update:* Replace:* Store:* Fetch:* Delete:*';

/** A real site in a temporary folder. */
export class TestSite {
  drops = 0;
  lastArrival = 0;

  constructor(root, publicKey, options = {}) {
    this.root = root;
    this.publicKey = publicKey;
    this.api = openSite(root, options);
  }

  path(...parts) {
    return path.join(this.root, ...parts);
  }

  read(...parts) {
    return fs.readFileSync(this.path(...parts), 'utf8');
  }

  write(file, content) {
    fs.mkdirSync(path.dirname(this.path(file)), { recursive: true });
    fs.writeFileSync(this.path(file), content);
  }

  /** The page's text, or undefined if it has no file. */
  page(name = 'Notes') {
    return fs.existsSync(this.path(`spool/pages/${name}.txt`))
      ? this.read(`spool/pages/${name}.txt`)
      : undefined;
  }

  /** The paths, relative to the site, of the mail in a maildir below spool/, by name. */
  mailIn(maildir) {
    const files = filesBelow(this.path('spool', maildir)).filter((file) => /^(?:new|cur)\//.test(file));
    return files.sort((a, b) => (a.slice(4) < b.slice(4) ? -1 : 1)).map((file) => `spool/${maildir}/${file}`);
  }

  store(name = 'Inbox') {
    return this.mailIn(`stores/${name}`).map((file) => this.read(file));
  }

  /** Puts a file into incoming/new, later than the one before. `options`: `name`, `arrival` as a Date. */
  drop(mail, options = {}) {
    const name = options.name ?? `mail-${String(++this.drops).padStart(5, '0')}`;
    const temporary = this.path('spool/incoming/tmp', name);
    fs.writeFileSync(temporary, bytesOf(mail));
    const arrival = options.arrival ?? new Date((this.lastArrival = Math.max(Date.now(), this.lastArrival)));
    fs.utimesSync(temporary, arrival, arrival);
    fs.renameSync(temporary, this.path('spool/incoming/new', name));
    return name;
  }

  run() {
    return this.api.run();
  }

  /** Drops one message, runs, and gives its outcome. */
  async send(mail, options = {}) {
    const name = this.drop(await mail, options);
    const outcome = (await this.run()).find(({ file }) => file === name);
    assert.ok(outcome, 'The scan reported nothing for the message.');
    return outcome;
  }

  async applies(mail, options = {}) {
    const outcome = await this.send(mail, options);
    assert.equal(outcome.status, 'applied', outcome.detail);
    return outcome;
  }

  /** A hash of every file that an effect could have touched. */
  effects() {
    const folders = ['pages', 'stores', 'attachments', 'responses', 'history', 'state/replay'];
    const files = folders.flatMap((folder) =>
      filesBelow(this.path('spool', folder)).map((file) => `spool/${folder}/${file}`),
    );
    // A log without entries is none.
    const isEffect = (file) => !file.endsWith('/log.jsonl') || this.read(file).includes('"leaf"');
    return Object.fromEntries(
      files.filter(isEffect).map((file) => [file, sha256(fs.readFileSync(this.path(file)))]),
    );
  }

  /** Asserts the reason, that nothing changed, and that the message is kept byte for byte. */
  async refuses(mail, reason, options = {}) {
    const before = this.effects();
    const bytes = bytesOf(await mail);
    // A file that ends on a block boundary might still be growing, unless it is old.
    const outcome = await this.send(
      bytes,
      bytes.length % 4096 === 0 ? { arrival: ago(minute), ...options } : options,
    );
    assert.deepEqual([outcome.status, outcome.reason], ['rejected', reason], outcome.detail);
    assert.deepEqual(this.effects(), before);
    assert.deepEqual(fs.readFileSync(this.path('spool/rejected/new', outcome.file)), bytes);
    assert.deepEqual(this.mailIn('incoming'), []);
    return outcome;
  }

  async ignoresAsDuplicate(mail) {
    const before = this.effects();
    const outcome = await this.send(mail);
    assert.equal(outcome.status, 'duplicate', outcome.detail);
    assert.deepEqual(this.effects(), before);
    assert.deepEqual(this.mailIn('incoming'), []);
    return outcome;
  }

  /** Runs a command on this site, in this process. */
  call(args, options = {}) {
    return call(['--site', this.root, ...args], options);
  }

  /** Calls a command that must succeed, and gives what it printed. */
  async prints(args, options = {}) {
    const { status, stdout, stderr } = await this.call(args, options);
    assert.equal(status, 0, stderr);
    return stdout;
  }

  /** Runs the real executable on this site. */
  cli(args, options = {}) {
    return moinspool(['--site', this.root, ...args], options);
  }

  /** Runs the real executable, which must succeed, and gives its output. */
  output(args, options = {}) {
    const { status, stdout, stderr } = this.cli(args, options);
    assert.equal(status, 0, stderr);
    return stdout;
  }

  /** An independent copy, with the same file times. */
  clone() {
    const root = temporaryFolder();
    copyFolder(this.root, root, { preserveTimestamps: true });
    return Object.assign(new TestSite(root, this.publicKey), {
      drops: this.drops,
      lastArrival: this.lastArrival,
    });
  }
}

const usualPeople = [alice, bob];

/** The templates are used in turn, so a test can make this many sites before two have the same key. */
const templateCount = 8;
let copies = 0;

async function addUsers(api, people) {
  for (const person of people) await api.importKey(person.publicKey, { user: person.name });
}

/** Makes what `templateFolder` holds: the usual keys, and sites without and with the usual users. */
export async function makeTemplates() {
  const folder = temporaryFolder();
  for (const { name, secretKey, revocationCertificate } of [alice, bob, carol])
    fs.writeFileSync(`${folder}/${name}.json`, JSON.stringify({ secretKey, revocationCertificate }));
  for (let number = 0; number < templateCount; number++) {
    const api = await initSite(`${folder}/${number}/usual`);
    fs.writeFileSync(`${folder}/${number}/site.asc`, await api.publicKey());
    copyFolder(api.root, `${folder}/${number}/empty`);
    await addUsers(api, usualPeople);
  }
  return folder;
}

async function copiedSite(people) {
  const [template, root] = [`${templateFolder}/${copies++ % templateCount}`, temporaryFolder()];
  copyFolder(`${template}/${people ? 'empty' : 'usual'}`, root);
  const site = new TestSite(root, fs.readFileSync(`${template}/site.asc`, 'utf8'));
  await addUsers(openSite(root), people ?? []);
  return site;
}

async function newSite(people, passphrase) {
  const api = await initSite(temporaryFolder(), { passphrase });
  await addUsers(api, people ?? usualPeople);
  return new TestSite(api.root, await api.publicKey(), { passphrase });
}

/**
 * By default alice may do everything, and bob is a user without rights.
 * `options`: `people`, the text of `actions` and `settings`, `passphrase`.
 */
export async function makeSite(options = {}) {
  const { people, actions = `alice: ${allRights}\n`, settings, passphrase } = options;
  const site = await (templateFolder && !passphrase ? copiedSite(people) : newSite(people, passphrase));
  site.write('config/actions.yaml', actions);
  if (settings !== undefined) site.write('config/site.yaml', settings);
  return site;
}
