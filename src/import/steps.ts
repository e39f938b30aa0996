// From a source's versions to what their revisions keep. It needs nothing of the site, and so no lock.
import { digest } from '../disk/digest.js';
import { InputError } from '../errors/failures.js';
import { editBetween } from '../history/hand-edit.js';
import type { Imported, Revision } from '../history/revisions.js';
import { decodeCharset, undecodedLine } from '../mime/charset.js';
import { countLines } from '../text/hunks.js';
import { formatIn, type Syntax } from '../text/syntax.js';
import { limits } from '../web/limits.js';
import type { Omit, SourcePage, Version } from './source.js';
import { tooLarge } from './sources/inside.js';

export type Step = Pick<Revision, 'imported' | 'gone' | 'changes' | 'partial' | 'lines' | 'sha256'> & {
  text: Buffer;
};

/** All versions of a page are committed at once, so that an old one never stands as the page. */
const mostHistoryBytes = 128 * 2 ** 20;

/** With about what its lines in the history and the log take. */
export const weightOf = ({ text }: Step): number => text.length + 1000;

const nothing = Buffer.alloc(0);

const formatNames = { markdown: 'markdown\n', moin: 'wiki', plain: 'plain' };

/** The text as the page gets it. `usual` is the site's syntax. */
export function textOf(data: Buffer, syntax: Syntax, usual: Syntax): Buffer {
  if (data.length > limits.page) throw tooLarge(limits.page);
  const decoded = decodeCharset(data);
  if (decoded.includes('\0') || undecodedLine(data, decoded))
    throw new InputError('It is no text in UTF-8, or in UTF-16 with a byte-order mark. Save it as UTF-8.');
  // Control-Z is the end-of-file mark of DOS.
  const text = decoded.replace(/\r\n?/g, '\n').replace(/\cZ$/, '');
  const isMarked = syntax === usual || text === '' || formatIn(text);
  return Buffer.from(isMarked ? text : `#format ${formatNames[syntax]}\n${text}`);
}

/** Some people give their address as their name. */
function nameOf(author = ''): string | undefined {
  const name = author
    .slice(0, 1000)
    .replace(/[<(][^<>()]*@[^<>()]*[>)]|@\S*/g, ' ')
    .replace(/[\p{Cc}\p{Cs}\p{Bidi_Control}\s]+/gu, ' ');
  return Array.from(name.trim()).slice(0, 60).join('').trim() || undefined;
}

const latestDate = Date.UTC(9999, 0);

function recordOf({ author, date }: Version): Imported {
  return { author: nameOf(author), date: new Date(date > 0 ? Math.min(date, latestDate) : 0).toISOString() };
}

/** `newest` is the text of the last version. An earlier one that cannot be read is left out. */
export async function stepsOf(
  { versions, path }: SourcePage,
  newest: Buffer | undefined,
  toText: (data: Buffer) => Buffer,
  omit: Omit,
): Promise<Step[]> {
  let steps: Step[] = [];
  let before: Buffer | undefined;
  let [copies, weight] = [0, 0];
  for (const [index, version] of versions.entries()) {
    let text = newest;
    try {
      if (index < versions.length - 1) text = version.read && toText(await version.read());
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      omit(
        path,
        `An earlier version is left out. ${error.message.replace(/\. .*/s, '.')} Keep the source if you need it.`,
        'skipped',
      );
      continue;
    }
    if (text ? before?.equals(text) : !before) continue;
    if (text && weight > mostHistoryBytes) {
      omit(
        path,
        'Its history passes 128 MiB, so the earliest versions are left out. Keep the source if you need them.',
      );
      [steps, before, weight] = [[], undefined, 0];
    }
    const after = text ?? nothing;
    const edit = editBetween(before ?? nothing, after, () => copies);
    const step: Step = {
      imported: recordOf(version),
      gone: text ? undefined : true,
      ...edit,
      lines: countLines(after),
      sha256: digest(after),
    };
    steps.push(step);
    [before, copies, weight] = [text, edit.partial ? copies + 1 : 0, weight + weightOf(step)];
  }
  return steps;
}
