// What the samples of all releases have in common.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import * as openpgp from 'openpgp';
import { day, personOf } from '#support/mail.js';
import { readArchive, unpack } from './archive.js';
import { Folder } from './folder.js';

const temporaryPath = new RegExp(`^${fs.realpathSync(os.tmpdir())}/.*`);

function steadyTime(time) {
  const days = Math.round((Date.parse(time) - Date.now()) / day);
  return days < -100 ? time : `<in ${days} days>`;
}

export async function loadSample(file) {
  const sample = readArchive(file);
  const people = await Promise.all(
    Object.entries(sample.testKeys).map(async ([name, armoredKey]) =>
      personOf(name, await openpgp.readPrivateKey({ armoredKey })),
    ),
  );
  const wiki = {
    name: 'wiki',
    publicKey: sample.siteKey,
    fingerprint: (await openpgp.readKey({ armoredKey: sample.siteKey })).getFingerprint().toUpperCase(),
  };
  const oldNames = new Set(
    Object.values(sample.states).flatMap((entries) => entries.map(({ name }) => path.basename(name))),
  );

  /** Hides sentences for people, and whatever is new in each run. What the sample holds stays exact. */
  function steady(name, value) {
    if (typeof value !== 'string' || value === '') return value;
    if (['detail', 'message', 'error', 'configError'].includes(name)) return '<sentence>';
    if (name === 'message_id') return value.replace(/[^<]*@/, 'new@');
    if (['file', 'path', 'response'].includes(name) && !oldNames.has(path.basename(value)))
      return path.join(path.dirname(value), '<new name>');
    return value
      .replace(temporaryPath, '<absolute path>')
      .replace(/\d{4}-\d\d-\d\dT[\d:.]+Z/g, steadyTime)
      .replace(/\b[0-9A-F]{40}\b/g, (found) => {
        return `<key of ${[...people, wiki].find(({ fingerprint }) => fingerprint === found)?.name ?? 'this run'}>`;
      });
  }

  /** Writes NAME.asc and NAME.secret.asc for the test keys, and site.asc. */
  function withKeyFiles(folder) {
    for (const { name, publicKey, secretKey } of people) {
      folder.write(`${name}.asc`, publicKey);
      folder.write(`${name}.secret.asc`, secretKey, 0o600);
    }
    folder.write('site.asc', folder.publicKey ?? wiki.publicKey);
    return folder;
  }

  return { sample, people, wiki, steady, withKeyFiles };
}

/** A copy of a packed site whose files have new inodes, as after a restore from a backup. */
export function restoredCopy(release, entries) {
  const folder = new Folder(release);
  return Object.assign(folder, { filesByOldInode: unpack(entries, folder.root) });
}

/**
 * A copy as if the release had been upgraded under it. Journals and reasons know an input by its inode,
 * which no archive can keep, so the copy's numbers are put in. Nothing else is changed.
 */
export function upgradedCopy(release, entries) {
  const folder = restoredCopy(release, entries);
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

/** How a release tells whether a file is still the one that a cache was made from. */
function stampOf(file) {
  const stat = fs.statSync(file, { throwIfNoEntry: false });
  return stat ? `${stat.ino}:${stat.size}:${stat.mtimeMs}:${stat.ctimeMs}` : 'missing';
}

/**
 * The same from format 2 on. Unpacking would make the caches of keys and settings look
 * out of date, and no build would use them. So they get the copy's path and stamps, and keep what they say.
 */
export async function upgradedWithCaches(release, sample, state) {
  const folder = upgradedCopy(release, sample.states[state]);
  const restamp = (name, change) => {
    const cache = JSON.parse(folder.read('spool/state', name).replaceAll(sample.root, folder.root));
    change(cache);
    folder.write(`spool/state/${name}`, JSON.stringify(cache));
  };
  restamp('key-index.cache', (index) => {
    for (const file of index) file.stamp = stampOf(folder.path('config/keys', file.name));
  });
  restamp('config.cache', ({ sources }) => {
    for (const source of sources) source[1] = stampOf(source[0]);
  });
  // The release trusts no stamp of a file that changed in the last 15 ms.
  await setTimeout(20);
  return folder;
}
