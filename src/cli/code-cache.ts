// Loads a bundle with the bytecode that the build made of it. Compiling took a fifth of a run with one mail.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { Script } from 'node:vm';
import { readIfPresent } from '../disk/read.js';

/** V8 compiles anew if a cache is for other flags, but does not tell one release of Node from the next. */
export const codeCacheOf = (file: string): string => `${file}.${process.version}-${process.arch}.cache`;

export function compileBundle(file: string): Script {
  const source = `(function (module, require, __dirname) {${fs.readFileSync(file, 'utf8')}\n})`;
  return new Script(source, { filename: file, cachedData: readIfPresent(codeCacheOf(file)) });
}

export function exportsOf(script: Script, file: string): unknown {
  const loaded = { exports: {} };
  const start = script.runInThisContext() as (...given: unknown[]) => void;
  start(loaded, createRequire(file), path.dirname(file));
  return loaded.exports;
}

export const loadBundle = (file: string): unknown => exportsOf(compileBundle(file), file);
