import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { call } from './call.js';
import { filesBelow, sha256, temporaryFolder } from './files.js';
import { TestSite } from './site.js';

export async function backupOf(site) {
  const archive = path.join(temporaryFolder(), 'wiki.tgz');
  await site.prints(['backup', archive]);
  return archive;
}

export const restoreInto = (root, archive) => call(['--site', root, 'restore', archive]);

/** The site that `restore` makes of an archive of `site`. */
export async function restored(site, archive, root = path.join(temporaryFolder(), 'wiki')) {
  const { status, stderr } = await restoreInto(root, archive);
  assert.equal(status, 0, stderr);
  return new TestSite(root, site.publicKey);
}

/** The mode and hash of each file that is no cache. */
export function filesOf(root) {
  const names = filesBelow(root).filter((name) => !/\.cache$|^moinspool-backup\.json$/.test(name));
  return names.map((name) => {
    const { mode } = fs.statSync(path.join(root, name));
    return [name, mode.toString(8), sha256(fs.readFileSync(path.join(root, name)))];
  });
}
