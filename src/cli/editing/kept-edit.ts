// An edit on disk: the text in one private file, and beside it all that is needed to go on from there.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { z } from 'zod';
import { ifPresent, listFolder, readIfPresent } from '../../disk/read.js';
import { makeFolder, removeIfPresent, replaceFile } from '../../disk/write.js';
import { InputError, orUndefined } from '../../errors/failures.js';
import { stateFolder } from '../../transport/sender/state-folder.js';
import { textDecoder } from '../input.js';

const stateSchema = z.object({
  /** The URL or folder of the site. */
  target: z.string(),
  page: z.string(),
  /** The page that the text was made from. It has no revision if none is known to have just that text. */
  base: z.object({ text: z.string(), exists: z.boolean(), revision: z.number().optional() }),
  /** After a conflict: how many lines of "=======" are not its markers. */
  dividers: z.number().optional(),
  /** A message that has left, of which it is not known what became of it. */
  unanswered: z.object({ text: z.string(), message: z.string() }).optional(),
});

type State = z.infer<typeof stateSchema>;
export type Version = State['base'];

/** The text as a site would put it on a page: with LF line ends, and no byte-order mark or blank lines around it. */
export function asPageText(typed: string): string {
  const lines = typed.split(/\r\n?|\n/);
  const hasText = (line: string): boolean => /\S/.test(line);
  const inner = lines.slice(Math.max(0, lines.findIndex(hasText)), lines.findLastIndex(hasText) + 1);
  return inner
    .map((line) => `${line}\n`)
    .join('')
    .replace(/^\uFEFF+/, '');
}

function stateBeside(file: string): State | undefined {
  const data = readIfPresent(`${file}.json`);
  return data && orUndefined(() => stateSchema.parse(JSON.parse(data.toString())));
}

export class KeptEdit {
  private constructor(
    readonly file: string,
    public state: Readonly<State>,
  ) {}

  static begin(state: State): KeptEdit {
    makeFolder(stateFolder('edits'), 0o700);
    const name = state.page.match(/[\p{L}\p{N}]+/gu)?.join('-') ?? 'page';
    const file = `${Array.from(name).slice(0, 40).join('')}-${randomBytes(4).toString('hex')}.txt`;
    const edit = new KeptEdit(path.resolve(stateFolder('edits', file)), state);
    edit.note({});
    edit.write(state.base.text);
    return edit;
  }

  static resume(file: string): KeptEdit {
    if (!fs.existsSync(file)) throw new InputError(`${file} does not exist. Check the path.`);
    const state = stateBeside(file);
    if (state) return new KeptEdit(path.resolve(file), state);
    throw new InputError(
      `${file} is not a file that "moinspool edit" has kept, or ${path.basename(file)}.json beside it is lost. Edit the page anew, and copy your changes in.`,
    );
  }

  /** The files of earlier edits of a page that were never finished, and in which something was typed. */
  static unfinished(target: string, page: string): string[] {
    const files = listFolder(stateFolder('edits')).map((name) => stateFolder('edits', name));
    return files.filter((file) => {
      const state = file.endsWith('.txt') ? stateBeside(file) : undefined;
      if (state?.target !== target || state.page !== page) return false;
      return asPageText(readIfPresent(file)?.toString() ?? '') !== state.base.text;
    });
  }

  note(changes: Partial<State>): void {
    this.state = { ...this.state, ...changes };
    replaceFile(`${this.file}.json`, JSON.stringify(this.state), 0o600);
  }

  /** The file may change at any time, so it is read anew for each use. */
  read(): string {
    const data = fs.readFileSync(this.file);
    try {
      return asPageText(textDecoder(undefined)(data));
    } catch {
      throw new InputError('The text is not UTF-8, so it was not sent. Have your editor save it as UTF-8.');
    }
  }

  isAsBegun(): boolean {
    return readIfPresent(this.file)?.toString() === this.state.base.text;
  }

  write(text: string): void {
    replaceFile(this.file, text, 0o600);
  }

  /** Some editors save by making a new file, which others may read. False if the file is gone. */
  makePrivate(): boolean {
    return ifPresent(() => (fs.chmodSync(this.file, 0o600), true)) ?? false;
  }

  remove(): void {
    removeIfPresent(this.file);
    removeIfPresent(`${this.file}.json`);
  }
}
