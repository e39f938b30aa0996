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

export class PageFolder {
  private readonly entries: Set<string>;
  private readonly saves: Map<number, Save>;

  /** Throws an `InputError` if the folder cannot be read, and so do the methods. */
  constructor(
    private readonly root: string,
    private readonly folder: string,
    private readonly omit: Omit,
  ) {
    this.entries = new Set(listInside(root, folder).map(({ name }) => name));
    this.saves = savesIn(textIn(root, `${folder}/edit-log`) ?? '');
  }

  /** A rename moves the whole folder, so only the log has the earlier names. */
  get names(): string[] {
    return [...new Set(Array.from(this.saves.values(), ({ name }) => name))];
  }

  private list(name: string): fs.Dirent[] {
    return this.entries.has(name) ? listInside(this.root, `${this.folder}/${name}`) : [];
  }

  private changeTimeOf(name: string): number {
    return fs.lstatSync(path.join(this.root, this.folder, name), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  }

  /** During a save, the file has another name. */
  private current(known: number[]): number {
    const file = `${this.folder}/${this.entries.has('current') ? 'current' : 'current-locked'}`;
    const number = Number(/^\s*(\d{1,8})\s*$/.exec(textIn(this.root, file) ?? '')?.[1]);
    if (number > 0) return number;
    const why = 'Its file "current" is missing or damaged, so the newest revision stands as the page.';
    this.omit(this.folder, why, 'notes');
    return known.at(-1) ?? 0;
  }

  /** Deleting a page uses up a number, and writes no file. */
  versions(nameOf: (user: string) => string | undefined): Version[] {
    const { root, folder, saves, omit } = this;
    const stored = new Set(this.list('revisions').flatMap(({ name }) => (isRevision(name) ? +name : [])));
    if (stored.size === 0) return [];
    const inOrder = (numbers: number[]): number[] => [...new Set(numbers)].sort((one, other) => one - other);
    const known = inOrder([...stored, ...saves.keys()]);
    const current = this.current(known);
    const versions: Version[] = [];
    for (const number of inOrder([...known, current])) {
      const [name, save] = [`revisions/${String(number).padStart(8, '0')}`, saves.get(number)];
      const read = stored.has(number) ? () => readInside(root, `${folder}/${name}`) : undefined;
      // The first save after a deletion has another action.
      const isLost = !read && number < current && saves.get(number + 1)?.action === 'SAVE';
      if (isLost)
        omit(`${folder}/${name}`, 'This revision is missing. Put it back if you need it.', 'skipped');
      else if (number <= current) {
        const date = save?.date ?? this.changeTimeOf(read ? name : 'current');
        versions.push({ author: nameOf(save?.user ?? ''), date, read });
      } else if (read)
        omit(
          `${folder}/${name}`,
          'It is newer than the page\'s file "current" says. Correct that if you need it.',
          'skipped',
        );
    }
    if (versions.some(({ read }) => read)) return versions;
    throw new InputError('Its file "current" names no revision that is there. Correct that.');
  }

  files(): (SourceFile & { date: number })[] {
    return this.list('attachments').flatMap((entry) => {
      const [file, name] = [`${this.folder}/attachments/${entry.name}`, attachmentNameOf(entry.name)];
      if (!entry.isFile()) this.omit(file, entry.isSymbolicLink() ? isALink : isNotPlain);
      else if (name === undefined || name.includes('\uFFFD'))
        this.omit(file, 'Its name cannot be that of an attachment. Rename it.');
      else {
        const date = this.changeTimeOf(`attachments/${entry.name}`);
        return { name, path: file, date, read: () => readInside(this.root, file) };
      }
      return [];
    });
  }
}
