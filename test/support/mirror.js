// A site with a git mirror, and ways to look at that with real git.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { filesBelow, temporaryFile, temporaryFolder } from './files.js';
import { collection, multipart, part, signed, update } from './mail.js';
import { succeed } from './programs.js';
import { makeSite } from './site.js';

export const mirrored = 'git_mirror: mirror.git\n';

export const mirroredSite = (options = {}) => makeSite({ settings: mirrored, ...options });

export function gitIn(folder, ...args) {
  const identity = ['-c', 'user.name=Someone', '-c', 'user.email=someone@example.org'];
  return succeed('git', [`--git-dir=${folder}`, ...identity, ...args]).stdout;
}

export const git = (site, ...args) => gitIn(site.path('mirror.git'), ...args);

export const trailer = (name) => `%(trailers:key=Moinspool-${name},valueonly,separator=%x2C)`;

/** One line for each commit, oldest first. */
export function commits(site, format = `${trailer('Page')} ${trailer('Revision')}`) {
  return git(site, 'log', '--reverse', `--format=${format}`).split('\n').slice(0, -1);
}

export const tree = (site, commit = 'HEAD') =>
  git(site, 'ls-tree', '-rz', '--name-only', commit).split('\0').slice(0, -1);

/** Checks the repository strictly, and gives the text of each file of a checkout. */
export function checkout(site) {
  const { stderr } = succeed('git', [
    `--git-dir=${site.path('mirror.git')}`,
    'fsck',
    '--strict',
    '--no-dangling',
  ]);
  assert.equal(stderr, '');
  const folder = temporaryFolder();
  const guards = ['-c', 'core.protectHFS=true', '-c', 'core.protectNTFS=true'];
  succeed('git', [...guards, 'clone', '--quiet', '--no-local', site.path('mirror.git'), folder]);
  const files = filesBelow(folder).filter((file) => !file.startsWith('.git/'));
  return Object.fromEntries(files.map((file) => [file, fs.readFileSync(`${folder}/${file}`, 'utf8')]));
}

/** Every revision has one commit, and a checkout is the site's pages and attachments. For ordinary names. */
export function assertComplete(site) {
  const revisions = filesBelow(site.path('spool/history/pages')).flatMap((file) =>
    site
      .read('spool/history/pages', file)
      .match(/\n/g)
      .map((_, index) => `${decodeURIComponent(file.slice(0, -'.jsonl'.length))} ${index + 1}`),
  );
  assert.deepEqual(commits(site).sort(), revisions.sort());
  const files = ['pages', 'attachments'].flatMap((folder) =>
    filesBelow(site.path('spool', folder)).map((file) => [
      `${folder}/${file.replaceAll(':', '%3A')}`,
      site.read('spool', folder, file),
    ]),
  );
  assert.deepEqual(checkout(site), Object.fromEntries(files));
}

export function withAttachment(text, name, content, headers = {}) {
  const file = part(content, { 'Content-Disposition': `attachment; filename="${name}"` });
  return multipart('mixed', [part(text), file], { 'Update-Page': 'Notes', ...headers });
}

/** A site with this many hundred revisions, whose mirror is set but not yet made. */
export async function siteWithBacklog(hundreds) {
  const site = await makeSite();
  for (let mail = 0; mail < hundreds * 2; mail++) {
    const updates = Array.from({ length: 50 }, (_, number) =>
      update(`Line ${mail}.${number}. `.repeat(20), { 'Update-Page': `Page ${number % 20}` }),
    );
    site.drop(await signed(collection(updates)));
  }
  assert.ok((await site.run()).every(({ status }) => status === 'applied'));
  site.write('config/site.yaml', mirrored);
  return site;
}

/** An environment whose git runs these shell commands first. `$git` is the real one. */
export function wrappedGit(commands) {
  const real = succeed('sh', ['-c', 'command -v git']).stdout.trim();
  const script = temporaryFile(`#!/bin/sh\ngit=${real}\n${commands}\nexec $git "$@"\n`, 'git');
  fs.chmodSync(script, 0o755);
  return { PATH: `${script.slice(0, -'/git'.length)}:${process.env.PATH}` };
}
