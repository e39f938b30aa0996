// The site that the release wrote, and the means to look at a copy of it.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import * as openpgp from 'openpgp';
import { filesBelow, sha256, temporaryFolder } from '#support/files.js';
import { bytesOf, day, personOf } from '#support/mail.js';
import { readArchive, unpack } from '../archive.js';

export const sample = readArchive(new URL('sample.json.br', import.meta.url));

const people = await Promise.all(
  Object.entries(sample.testKeys).map(async ([name, armoredKey]) =>
    personOf(name, await openpgp.readPrivateKey({ armoredKey })),
  ),
);
export const [alice, bob, carol, dave, hub] = people;
export const wiki = {
  name: 'wiki',
  publicKey: sample.siteKey,
  fingerprint: (await openpgp.readKey({ armoredKey: sample.siteKey })).getFingerprint().toUpperCase(),
};

const oldNames = new Set(
  Object.values(sample.states).flatMap((entries) => entries.map(({ name }) => path.basename(name))),
);
const temporaryPath = new RegExp(`^${fs.realpathSync(os.tmpdir())}/.*`);

function steadyTime(time) {
  const days = Math.round((Date.parse(time) - Date.now()) / day);
  return days < -100 ? time : `<in ${days} days>`;
}

/** Hides sentences for people, and whatever is new in each run. What the sample holds stays exact. */
export function steady(name, value) {
  if (typeof value !== 'string' || value === '') return value;
  if (['detail', 'message', 'error', 'configError'].includes(name)) return '<sentence>';
  if (['file', 'path', 'response'].includes(name) && !oldNames.has(path.basename(value)))
    return path.join(path.dirname(value), '<new name>');
  return value
    .replace(temporaryPath, '<absolute path>')
    .replace(/\d{4}-\d\d-\d\dT[\d:.]+Z/g, steadyTime)
    .replace(/\b[0-9A-F]{40}\b/g, (found) => {
      return `<key of ${[...people, wiki].find(({ fingerprint }) => fingerprint === found)?.name ?? 'this run'}>`;
    });
}

/** Some header fields of a mail, unfolded. One that is missing is null. */
export function fieldsOf(mail, ...names) {
  const [head] = Buffer.from(mail).toString().replaceAll('\r', '').split('\n\n');
  const unfolded = head.replace(/\n[ \t]+/g, ' ');
  return Object.fromEntries(
    names.map((name) => [name, new RegExp(`^${name}: ?(.*)`, 'im').exec(unfolded)?.[1] ?? null]),
  );
}

export const storedText = (mail) => /Stored [\w ]+\./.exec(mail)?.[0];

/** Exit code and parsed lines of a command that was given --json. */
export const parsed = ({ code, stdout }) => ({
  code,
  json: stdout.split('\n').flatMap((line) => (line ? [JSON.parse(line)] : [])),
});

/** A site's folder, used through one build. */
export class Folder {
  constructor(release, root = temporaryFolder()) {
    this.release = release;
    this.root = root;
  }

  path = (...names) => path.join(this.root, ...names);
  read = (...names) => fs.readFileSync(this.path(...names), 'utf8');
  list = (name) => filesBelow(this.path(name));
  open = (options) => this.release.library.openSite(this.root, options);

  write(name, content, mode = 0o644) {
    fs.mkdirSync(path.dirname(this.path(name)), { recursive: true });
    fs.writeFileSync(this.path(name), content, { mode });
  }

  /** `words` is a list, or a string to split at spaces. */
  command(words, input, env) {
    const args = Array.isArray(words) ? words : words.split(' ');
    return this.release.command(args, { cwd: this.root, input, env });
  }

  async json(words, input, env) {
    return parsed(
      await this.command(Array.isArray(words) ? [...words, '--json'] : `${words} --json`, input, env),
    );
  }

  /** Delivers each mail and runs. */
  async take(...mails) {
    const site = this.open();
    for (const mail of mails) await site.deliver(bytesOf(await mail));
    return site.run();
  }

  /** The messages of a maildir, oldest first. */
  maildir = (name) => this.list(`${name}/new`).map((file) => this.read(name, 'new', file));

  /** What the sendmail of the sample was given. */
  sent() {
    return this.list('sent')
      .map((file) => /^(.*)\n([^]*)/.exec(this.read('sent', file)) ?? [])
      .map(([, args, mail]) => ({ args, mail }))
      .sort((a, b) => a.args.localeCompare(b.args));
  }

  /** All that mail can change, and whatever a batch may have left behind. */
  contents() {
    const each = (folder, show) => this.list(folder).map((file) => [file, show(this.read(folder, file))]);
    return {
      pages: each('spool/pages', (text) => (text.length > 400 ? sha256(text) : text)),
      revisions: each('spool/history/pages', (text) => text.split('\n').length - 1),
      attachments: this.list('spool/attachments'),
      inbox: this.maildir('spool/stores/Inbox').map(storedText),
      responses: this.list('spool/responses').length,
      rejected: this.list('spool/rejected/new').length,
      sent: this.sent().map(({ args }) => args),
      left: this.list('spool').filter((file) =>
        /^incoming\/|^outbox\/new\/|\/\.moinspool-|\/journal\./.test(file),
      ),
    };
  }

  /** The committed history of that state may only grow, and the format may only rise to 2. */
  assertHistoryKept(state = 'pending') {
    const committed = sample.states[state === 'staged' ? 'pending' : state];
    const history = committed.filter(({ name, base64 }) => base64 && name.includes('/history/'));
    assert.ok(history.length > 0);
    for (const { name, base64 } of history) {
      const old = Buffer.from(base64, 'base64');
      assert.ok(
        fs.readFileSync(this.path(name)).subarray(0, old.length).equals(old),
        `${name} was rewritten.`,
      );
    }
    assert.match(this.read('spool/state/format'), /^[12]\n$/);
  }
}

/** A copy of the sample whose files have new inodes, as after a restore from a backup. */
export function restoredSample(release, state = 'pending') {
  const folder = new Folder(release);
  return Object.assign(folder, { filesByOldInode: unpack(sample.states[state], folder.root) });
}

/**
 * A copy as if the release had been upgraded under it. Journals and reasons know an input by its inode,
 * which no archive can keep, so the copy's numbers are put in. Nothing else is changed.
 */
export function upgradedSample(release, state = 'pending') {
  const folder = restoredSample(release, state);
  for (const file of folder.filesByOldInode.values()) {
    const { atime, mtime } = fs.statSync(file);
    const text = fs.readFileSync(file, 'latin1');
    const renumbered = text.replace(/(?<="identity":")\d+/g, (inode) => {
      const moved = folder.filesByOldInode.get(Number(inode));
      return moved ? String(fs.statSync(moved).ino) : inode;
    });
    if (renumbered === text) continue;
    fs.writeFileSync(file, renumbered, 'latin1');
    fs.utimesSync(file, atime, mtime);
  }
  return folder;
}

/** A site that this build makes, on which alice may do everything and bob may update Notes. It sends no real mail. */
export async function newSite(release, settings = '') {
  const folder = new Folder(release);
  const site = await release.library.initSite(folder.root, { name: 'Wiki <wiki@example.org>' });
  for (const { name, publicKey } of [alice, bob]) await site.importKey(publicKey, { user: name });
  await site.allow('alice', 'Update:*', 'Replace:*', 'Store:*', 'Fetch:*', 'Delete:*');
  await site.allow('bob', 'Update:Notes');
  folder.write(
    'config/site.yaml',
    `${folder.read('config/site.yaml')}\nsendmail: [config/sendmail]\n${settings}\n`,
  );
  const { base64 } = sample.states.pending.find(({ name }) => name === 'config/sendmail');
  folder.write('config/sendmail', Buffer.from(base64, 'base64'), 0o755);
  return Object.assign(folder, { publicKey: await site.publicKey() });
}

/** Writes NAME.asc and NAME.secret.asc for the test keys, and site.asc. */
export function withKeyFiles(folder) {
  for (const { name, publicKey, secretKey } of people) {
    folder.write(`${name}.asc`, publicKey);
    folder.write(`${name}.secret.asc`, secretKey, 0o600);
  }
  folder.write('site.asc', folder.publicKey ?? wiki.publicKey);
  return folder;
}
