// Text that a reader may not see keeps its number of lines, since later revisions count them.
import { randomUUID } from 'node:crypto';
import { BlobReader } from '../../history/blobs.js';
import type { PageHistory } from '../../history/page-history.js';
import { RebuiltPage } from '../../history/rebuilt-page.js';
import type { Viewer } from '../../history/viewer.js';

/** Blank lines stay, since an insert and a withdrawal go by them. */
function withLines(text: Buffer, make: (line: string, index: number) => string): Buffer {
  const lines = text.toString('latin1').split('\n');
  const made = lines.map((line, index) => (/^\r?$/.test(line) ? line : make(line, index)));
  return Buffer.from(made.join('\n'), 'latin1');
}

/**
 * A hidden revision may bring lines that outlast what hides it, such as a correction beside a text that was taken back
 * later. They are found by going through the history with a label in place of each hidden line.
 */
function linesSeenLater(history: PageHistory, viewer: Viewer): Set<string> {
  const [{ page, site }, token] = [history, randomUUID().slice(0, 8)];
  const [seen, rebuilt, blobs] = [new Set<string>(), new RebuiltPage(), new BlobReader(site)];
  let hasNewLabels = false;
  for (const revision of history.forward()) {
    const { revision: number } = revision;
    const [text, isShown] = [blobs.textOf(page, revision), viewer.maySeeUpdate(page, revision)];
    rebuilt.apply(revision, isShown ? text : withLines(text, (_, index) => `${token} ${number}.${index}`));
    hasNewLabels ||= !isShown;
    if (!hasNewLabels || !viewer.maySeeRevision(page, number)) continue;
    for (const line of rebuilt.text.toString('latin1').split('\n'))
      if (line.startsWith(token)) seen.add(line.slice(token.length + 1).trim());
    hasNewLabels = false;
  }
  return seen;
}

/** Gives a hidden revision's text with only the lines that the viewer sees in a later text of the page. */
export function blankerFor(history: PageHistory, viewer: Viewer): (number: number, text: Buffer) => Buffer {
  let seen: Set<string> | undefined;
  return (number, text) =>
    withLines(text, (line, index) =>
      (seen ??= linesSeenLater(history, viewer)).has(`${number}.${index}`) ? line : '[withheld]',
    );
}
