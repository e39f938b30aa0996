import fs from 'node:fs';
import { projectRoot, temporaryFolder } from './files.js';

/** A copy of the build in which one file has other code. */
export function buildWith(file, code) {
  const folder = temporaryFolder();
  fs.cpSync(`${projectRoot}/dist`, `${folder}/dist`, { recursive: true });
  fs.copyFileSync(`${projectRoot}/package.json`, `${folder}/package.json`);
  fs.symlinkSync(`${projectRoot}/node_modules`, `${folder}/node_modules`);
  fs.writeFileSync(`${folder}/dist/${file}`, code);
  return `${folder}/dist`;
}
