// Where a folder lies once its links are followed, also if it has yet to be made.
import fs from 'node:fs';
import path from 'node:path';

export const nearestFolder = (folder: string): string =>
  fs.existsSync(folder) ? folder : nearestFolder(path.dirname(folder));

export function realPathOf(folder: string): string {
  const nearest = nearestFolder(folder);
  return path.join(fs.realpathSync(nearest), path.relative(nearest, folder));
}

export const liesIn = (inner: string, outer: string): boolean =>
  path.join(realPathOf(inner), '/').startsWith(path.join(realPathOf(outer), '/'));
