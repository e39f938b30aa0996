// The manual's recipes, and a machine to try them on: an installed command, a site's user and a mail user.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { projectRoot, temporaryFolder } from './files.js';
import { succeed } from './programs.js';
import { makeSite } from './site.js';

assert.equal(process.getuid?.(), 0, 'These tests run programs as other users, so they must run as root.');

function account(name) {
  const id = (flag) => succeed('id', [flag, name]).stdout.trim();
  return { name, group: id('-gn'), ids: { uid: Number(id('-u')), gid: Number(id('-g')) } };
}

// Postfix's virtual delivery refuses a uid below 100.
export const siteUser = account('nobody');
export const mailUser = account('mail');
export const otherUser = account('daemon');

/** The checkout and Node may both lie where other users cannot read, so this copies them. */
function install() {
  const prefix = temporaryFolder();
  const { packages } = JSON.parse(fs.readFileSync(path.join(projectRoot, 'package-lock.json'), 'utf8'));
  const modules = Object.keys(packages).filter(
    (folder) =>
      folder.lastIndexOf('node_modules/') === 0 &&
      !packages[folder].dev &&
      fs.existsSync(path.join(projectRoot, folder)),
  );
  succeed('cp', ['-RL', '--parents', 'package.json', 'dist', ...modules, prefix], { cwd: projectRoot });
  const folder = path.join(prefix, 'bin');
  fs.mkdirSync(folder);
  fs.copyFileSync(process.execPath, path.join(folder, 'node'));
  fs.symlinkSync('../dist/cli/moinspool.cjs', path.join(folder, 'moinspool'));
  succeed('chmod', ['-R', 'a+rX', prefix]);
  return folder;
}

/** Stands for /usr/local/bin. */
export const bin = install();

/** Options that run a program as this user, with the installed command in its path. */
export function as(user, options = {}) {
  const env = { PATH: `${bin}:/usr/bin:/bin`, HOME: '/nonexistent', ...options.env };
  return { cwd: '/', ...user.ids, ...options, env };
}

export function giveTo(user, file) {
  succeed('chown', ['-R', `${user.name}:${user.group}`, file]);
  return file;
}

/** A site that belongs to the site's user. */
export async function installSite(options = {}) {
  const site = await makeSite(options);
  giveTo(siteUser, site.root);
  return site;
}

/** Puts the names of this machine in place of the manual's. */
export function localise(text, site) {
  const names = {
    '/srv/wiki': site.root,
    '/usr/local/bin': bin,
    '/usr/bin/node': path.join(bin, 'node'),
    'wikimail:wiki': `${mailUser.name}:${siteUser.group}`,
    wikimail: mailUser.name,
    '=990': `=${siteUser.ids.uid}`,
    '=991': `=${siteUser.ids.gid}`,
  };
  return text.replace(new RegExp(Object.keys(names).join('|'), 'g'), (name) => names[name]);
}

/** The code blocks between a heading of a page in docs/ and the next one. */
export function recipes(page, heading, site) {
  const text = fs.readFileSync(path.join(projectRoot, 'docs', page), 'utf8');
  const section = text.split(/^##+ /m).find((candidate) => candidate.startsWith(`${heading}\n`));
  const blocks = [...(section ?? '').matchAll(/^```\w+\n([^]*?)^```$/gm)];
  assert.ok(blocks.length > 0, `docs/${page} has no recipe under "${heading}".`);
  return blocks.map(([, block]) => localise(block, site));
}
