import fs from 'node:fs';
import { createRequire } from 'node:module';

let stamp: number | undefined;

/** Changes with every installation. Another release may read the same files otherwise, so caches bear it. */
export function buildStamp(): number {
  return (stamp ??= fs.statSync(new URL(import.meta.url)).ctimeMs);
}

let libraryStamp: number | undefined;

/** The same for what is said of keys. That also depends on openpgp, which npm can update by itself. */
export function keyReaderStamp(): string {
  libraryStamp ??= fs.statSync(createRequire(import.meta.url).resolve('openpgp')).ctimeMs;
  return `${buildStamp()} ${libraryStamp}`;
}
