import path from 'node:path';
import fs from 'fs-extra';
import { addToMaildir, makeMaildir } from '../../disk/maildir-delivery.js';
import { asLocalFault, LocalFault } from '../../errors/failures.js';
import { asMbox } from '../../mime/mbox.js';
import { expandHome } from '../preferences-file.js';

/**
 * Makes sure that each Fcc can be written, and gives the function that then files the copy. A folder,
 * or a name that ends in a slash, is a maildir; anything else an mbox.
 */
export async function prepareFcc(names: readonly string[]): Promise<(message: Buffer) => Promise<void>> {
  const places = names.map(expandHome).map((name) => ({
    name,
    isMaildir: name.endsWith('/') || (fs.existsSync(name) && fs.statSync(name).isDirectory()),
  }));
  for (const { name, isMaildir } of places) {
    try {
      await fs.ensureDir(path.dirname(name));
      if (isMaildir) makeMaildir(path.resolve(name), 0o700);
      else await fs.appendFile(name, '', { mode: 0o600 });
    } catch (error) {
      throw new LocalFault(`The Fcc ${name} cannot be written: ${asLocalFault(error).message}`);
    }
  }
  return async (message) => {
    for (const { name, isMaildir } of places)
      await (isMaildir ? addToMaildir(name, [message]) : fs.appendFile(name, asMbox(message, Date.now())));
  };
}
