import { createHash } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

export const projectRoot = path.resolve(import.meta.dirname, '../..');

/** The keys and sites that test/run.js made for all files to share. Without it, a file makes its own. */
export const templateFolder = process.env.MOINSPOOL_TEST_TEMPLATES;

const scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'moinspool-')));
// Some tests run a program as another user.
fs.chmodSync(scratch, 0o755);
process.on('exit', () => fs.rmSync(scratch, { recursive: true, force: true, maxRetries: 3 }));

/** A new empty folder that goes away with the test process. */
export function temporaryFolder() {
  const folder = fs.mkdtempSync(path.join(scratch, 't'));
  fs.chmodSync(folder, 0o755);
  return folder;
}

export function temporaryFile(content, name = 'file') {
  const file = path.join(temporaryFolder(), name);
  fs.writeFileSync(file, content);
  return file;
}

/** The paths of the plain files below a folder, relative to it. */
export function filesBelow(folder) {
  const entries = fs.existsSync(folder)
    ? fs.readdirSync(folder, { recursive: true, withFileTypes: true })
    : [];
  return entries
    .filter((entry) => entry.isFile())
    .map((entry) => path.relative(folder, path.join(entry.parentPath, entry.name)))
    .sort();
}

export function sha256(data) {
  return createHash('sha256').update(data).digest('hex');
}

/** Without a filter, Node 24 does not keep the modes of folders. */
export function copyFolder(from, to, options = {}) {
  fs.cpSync(from, to, { recursive: true, filter: () => true, ...options });
}
