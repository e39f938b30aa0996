// A search for a text in all that a site holds. It shares no code with the one in src.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { filesBelow } from './files.js';
import { succeed } from './programs.js';

const unquoted = (text) =>
  text.replace(/=\r?\n/g, '').replace(/=([\dA-F]{2})/g, (_, hex) => String.fromCharCode(parseInt(hex, 16)));

/** Base64 may start anywhere in a run of its letters. */
function* decodings(text, depth) {
  yield text;
  if (depth === 0) return;
  yield unquoted(text);
  for (const run of text.match(/[\w+/\r\n]{8,}/g) ?? [])
    for (const skip of [0, 1, 2, 3])
      yield* decodings(
        Buffer.from(run.replace(/\s/g, '').slice(skip), 'base64').toString('latin1'),
        depth - 1,
      );
}

const bare = (text) =>
  text
    .replace(/<[^<>]{0,40}>/g, '')
    .replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code))
    .replace(/[^a-z\d]/gi, '');

function holds(data, secret) {
  for (const text of decodings(data.toString('latin1'), 2))
    if (text.includes(secret) || bare(text).includes(bare(secret))) return true;
  return false;
}

/** The files that hold the text, and `git` for any object of the mirror. */
export function tracesOf(site, secret) {
  const found = filesBelow(site.root).filter(
    (file) => file.includes(secret) || holds(fs.readFileSync(site.path(file)), secret),
  );
  if (!fs.existsSync(site.path('mirror.git'))) return found;
  const objects = succeed('git', [
    `--git-dir=${site.path('mirror.git')}`,
    'cat-file',
    '--batch-all-objects',
    '--batch',
  ]);
  return holds(Buffer.from(objects.stdout), secret) ? [...found, 'git'] : found;
}

export const redacting = async (site, secret, ...options) =>
  JSON.parse(await site.prints(['redact', '--json', ...options], { input: secret }));

/** Gives the revisions that the audit notes as without proof. */
export async function assertAudits(site) {
  const { ok, findings } = JSON.parse((await site.call(['audit', '--json'])).stdout);
  assert.ok(ok, JSON.stringify(findings));
  return findings.filter(({ kind }) => kind === 'proof').map(({ page, revision }) => `${page} ${revision}`);
}

/** Removes the text, and checks that it was there, that it is gone, and that the site is sound. */
export async function assertRedacts(site, secret) {
  assert.notDeepEqual(tracesOf(site, secret), []);
  assert.equal((await redacting(site, secret, '--yes')).removed, true);
  assert.deepEqual(tracesOf(site, secret), []);
  return assertAudits(site);
}
