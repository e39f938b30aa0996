// One page of MoinMoin: the files in revisions/, the number in current, its edit-log, and its attachments.
import fs from 'node:fs';
import path from 'node:path';
import { InputError } from '../../../errors/failures.js';
import { attachmentNameOf } from '../../../protocol/named-files.js';
import type { Omit, SourceFile, Version } from '../../source.js';
import { isALink, isNotPlain, listInside, readInside } from '../inside.js';
import { isRevision, textIn } from './data-folder.js';

/** All but letters, digits and `_` is written as the hex of its UTF-8, in brackets. */
export function unquoted(folder: string): string {
  return folder.replace(/(?:\((?:[\da-f]{2})+\))+/gi, (run) =>
    Buffer.from(run.replace(/[()]/g, ''), 'hex').toString(),
  );
}

interface Save {
  date: number;
  action: string;
  /** The page's name at that time. */
  name: string;
  user: string;
}

/** By revision. The fields that are passed over hold the editor's address and host. */
function savesIn(log: string): Map<number, Save> {
  const saves = new Map<number, Save>();
  for (const line of log.split(/[\r\n]+/)) {
    const [microseconds = '', revision = '', action = '', name = '', , , user = ''] = line.trim().split('\t');
    if (/^\d+$/.test(microseconds) && isRevision(revision) && action.startsWith('SAVE'))
      saves.set(Number(revision), { date: Number(microseconds) / 1000, action, name: unquoted(name), user });
  }
  return saves;
}

const inOrder = (numbers: number[]): number[] => [...new Set(numbers)].sort((one, other) => one - other);

/** Throws an `InputError` if the folder cannot be read. `nameOf` gives a user's name by their ID. */
export function readPageFolder(
  root: string,
  folder: string,
  nameOf: (user: string) => string | undefined,
  omit: Omit,
) {
  const entries = new Set(listInside(root, folder).map(({ name }) => name));
  const saves = savesIn(textIn(root, `${folder}/edit-log`) ?? '');
  const list = (name: string): fs.Dirent[] =>
    entries.has(name) ? listInside(root, `${folder}/${name}`) : [];
  const changeTimeOf = (file: string): number =>
    fs.lstatSync(path.join(root, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;

  /** During a save, the file has another name. */
  function currentOf(known: number[]): number {
    const file = `${folder}/${entries.has('current') ? 'current' : 'current-locked'}`;
    const number = Number(/^\s*(\d{1,8})\s*$/.exec(textIn(root, file) ?? '')?.[1]);
    if (number > 0) return number;
    const why = 'Its file "current" is missing or damaged, so the newest revision stands as the page.';
    omit(folder, why, 'notes');
    return known.at(-1) ?? 0;
  }

  const stored = new Set(list('revisions').flatMap(({ name }) => (isRevision(name) ? +name : [])));
  const known = inOrder([...stored, ...saves.keys()]);
  const current = stored.size > 0 ? currentOf(known) : 0;
  const versions: (Pick<Version, 'author' | 'date'> & { read?: () => Buffer })[] = [];
  // Deleting a page uses up a number, and writes no file.
  for (const number of stored.size > 0 ? inOrder([...known, current]) : []) {
    const [file, save] = [`${folder}/revisions/${String(number).padStart(8, '0')}`, saves.get(number)];
    const read = stored.has(number) ? () => readInside(root, file) : undefined;
    // The first save after a deletion has another action.
    const isLost = !read && number < current && saves.get(number + 1)?.action === 'SAVE';
    if (isLost) omit(file, 'This revision is missing. Put it back if you need it.', 'skipped');
    else if (number <= current) {
      const date = save?.date ?? changeTimeOf(read ? file : `${folder}/current`);
      versions.push({ author: nameOf(save?.user ?? ''), date, read });
    } else if (read)
      omit(file, 'It is newer than the page\'s file "current" says. Correct that if you need it.', 'skipped');
  }
  if (stored.size > 0 && !versions.some(({ read }) => read))
    throw new InputError('Its file "current" names no revision that is there. Correct that.');

  const files: (SourceFile & { date: number })[] = [];
  for (const entry of list('attachments')) {
    const [file, name] = [`${folder}/attachments/${entry.name}`, attachmentNameOf(entry.name)];
    if (!entry.isFile()) omit(file, entry.isSymbolicLink() ? isALink : isNotPlain);
    else if (name === undefined || name.includes('\uFFFD'))
      omit(file, 'Its name cannot be that of an attachment. Rename it.');
    else files.push({ name, path: file, date: changeTimeOf(file), read: () => readInside(root, file) });
  }
  // A rename moves the whole folder, so only the log has the earlier names.
  return { versions, files, formerNames: [...new Set(Array.from(saves.values(), ({ name }) => name))] };
}
