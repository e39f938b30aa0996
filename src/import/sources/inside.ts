// Reading a folder that someone else has filled: no link is followed, and only plain files are opened.
import fs from 'node:fs';
import path from 'node:path';
import { withFile } from '../../disk/read.js';
import { codeOf, InputError } from '../../errors/failures.js';

/** A file is held in memory until its batch is committed. */
export const mostFileBytes = 64 * 1024 * 1024;

export const tooLarge = (most: number): InputError =>
  new InputError(`It is larger than ${most / 1024 / 1024} MiB. Make it smaller, or keep it elsewhere.`);

export const isALink = 'It is a symbolic link, and none is followed. Put a copy of its target in its place.';
export const isNotPlain = 'It is no plain file. Put one in its place.';

function reach<T>(root: string, name: string, use: (file: string) => T): T {
  const file = path.join(root, name);
  try {
    if (!`${file}/`.startsWith(path.join(root, '/')) || fs.realpathSync.native(file) !== file)
      throw new InputError(isALink);
    return use(file);
  } catch (error) {
    const code = codeOf(error);
    if (error instanceof InputError || !code) throw error;
    const remedy = code === 'ENOENT' ? 'Put it back' : 'Let this user read it';
    throw new InputError(`It cannot be read (${code}). ${remedy}, and import again.`);
  }
}

/** `root` is a real path, as the import hands it to a source. Throws an `InputError` for what cannot be read. */
export function readInside(root: string, name: string): Buffer {
  const { O_RDONLY, O_NOFOLLOW, O_NONBLOCK } = fs.constants;
  return reach(root, name, (file) => {
    const stat = fs.lstatSync(file);
    if (!stat.isFile()) throw new InputError(isNotPlain);
    if (stat.size > mostFileBytes) throw tooLarge(mostFileBytes);
    return withFile(file, O_RDONLY | O_NOFOLLOW | O_NONBLOCK, (fd) => fs.readFileSync(fd));
  });
}

/** The same for the entries of a folder, which come in the order of their names. */
export function listInside(root: string, name: string): fs.Dirent[] {
  return reach(root, name, (folder) => fs.readdirSync(folder, { withFileTypes: true })).sort((one, other) =>
    one.name < other.name ? -1 : 1,
  );
}
