// What only an export is checked for. Its log vouches for no revision that is withheld, so the site also signs its files.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { layout } from '../../config/layout.js';
import { ifPresent, pieceReader, readIfPresent, withFile } from '../../disk/read.js';
import { InputError } from '../../errors/failures.js';
import type { Checkpoint } from '../../protocol/checkpoint.js';
import { packetBytes } from '../../schemes/openpgp/packets/armor.js';
import type { GivenFile } from '../../schemes/row.js';
import type { Site } from '../../site/site.js';
import { readJournal } from '../../spool/state/journal.js';
import { committedLog } from '../log/log-file.js';

/** Other systems leave dot files on a medium, and may spell a name's accents in another way. */
function filesAt(root: string, name: string): string[] {
  if (name === layout.exportSignature) return [];
  const stat = fs.lstatSync(path.join(root, name), { throwIfNoEntry: false });
  if (!stat || stat.isFile()) return stat ? [name] : [];
  if (!stat.isDirectory())
    throw new InputError(
      `${path.join(root, name)} is no plain file, and no export has such. Get the export anew.`,
    );
  return (ifPresent(() => fs.readdirSync(path.join(root, name))) ?? [])
    .filter((entry) => !entry.startsWith('.'))
    .sort((one, other) => (one.normalize() < other.normalize() ? -1 : 1))
    .flatMap((entry) => filesAt(root, `${name}/${entry}`));
}

/** What the site signs of the export in this folder. */
export function statementOn(root: string): string {
  const [hash, read] = [createHash('sha256'), pieceReader()];
  const parts = [layout.exportRecord, layout.config, layout.pages, layout.attachments, layout.history];
  for (const name of parts.flatMap((part) => filesAt(root, part)))
    withFile(path.join(root, name), 'r', (fd) => {
      const { size } = fs.fstatSync(fd);
      hash.update(`${JSON.stringify([name.normalize(), size])}\n`);
      for (let offset = 0; offset < size; offset += 2 ** 20) hash.update(read(fd, offset, 2 ** 20));
    });
  return `moinspool export\r\n${hash.digest('hex')}`;
}

/** `key` stands in for the export's own copy of the site's key. */
async function isAsExported(site: Site, key?: GivenFile): Promise<boolean> {
  const signed = readIfPresent(site.path(layout.exportSignature))?.toString() ?? '';
  const armored = signed.slice(signed.indexOf('-----BEGIN PGP SIGNATURE'));
  const [[signature], statement] = [packetBytes(Buffer.from(armored), /^SIGNATURE$/), statementOn(site.root)];
  const isSigned = await (await site.keyring()).openpgp.checkerOfSite(key, () => false);
  return !!signature && signed.includes(statement.replace('\r', '')) && isSigned(statement, signature);
}

/** `kept` is its checkpoint. That the log extends it is checked as for any other. */
export async function problemsOfExport(site: Site, kept?: Checkpoint, key?: GivenFile): Promise<string[]> {
  return [
    readJournal(site) !== undefined && 'It has a journal, which no export has, and which can hide its files.',
    kept?.size !== committedLog(site).head?.size && "The export's checkpoint does not cover all of its log.",
    !(await isAsExported(site, key)) &&
      'The files of the export are not those that the site signed: one was changed, added or removed. Get the export anew.',
  ].filter((problem) => problem !== false);
}
