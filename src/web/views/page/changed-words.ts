import { diffArrays } from 'diff';
import type { Row } from '../../../text/difference.js';
import type { Hunk } from '../../../text/hunks.js';
import { type Content, html } from '../../html.js';
import { decodeCharset } from '../../../mime/charset.js';
import { shortened } from '../phrases.js';

/** Where more differs than this, the lines are simply new. It also bounds the time. */
const mostChanges = 400;
const mostBytes = 20_000;

/** Scripts without spaces are compared letter by letter. */
function wordsOf(rows: readonly Row[]): string[] {
  const text = rows.map((row) => decodeCharset(row.text)).join('\n');
  return (
    text.match(
      /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]|(?:(?![\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}])[\p{L}\p{M}\p{N}])+|[^\S\n]+|[^]/gu,
    ) ?? []
  );
}

function mark(kind: Row['kind'], text: Content, isWholeLine = false): Content {
  if (kind === 'kept') return text;
  const whole = isWholeLine && html` class="whole"`;
  return kind === 'added' ? html`<ins${whole}>${text}</ins>` : html`<del${whole}>${text}</del>`;
}

/** The lines of one hunk, with only the words marked that differ; undefined if they have little in common. */
function byWord(removed: readonly Row[], added: readonly Row[]): [Row, Content][] | undefined {
  if ([...removed, ...added].reduce((sum, { text }) => sum + text.length, 0) > mostBytes) return undefined;
  const parts = diffArrays(wordsOf(removed), wordsOf(added), { maxEditLength: mostChanges });
  if (!parts?.some((part) => !part.added && !part.removed && /[\p{L}\p{N}]/u.test(part.value.join(''))))
    return undefined;
  return [removed, added].flatMap((rows) => {
    const kind = rows === added ? 'added' : 'removed';
    const lines: Content[][] = [[]];
    for (const part of parts.filter((found) => !(kind === 'added' ? found.removed : found.added))) {
      for (const [index, piece] of part.value.join('').split('\n').entries()) {
        if (index > 0) lines.push([]);
        if (piece !== '') lines.at(-1)?.push(mark(part[kind] ? kind : 'kept', piece));
      }
    }
    return rows.map((row, index): [Row, Content] => [row, lines[index]]);
  });
}

export function markedLines(rows: readonly Row[]): Map<Row, Content> {
  const marked = new Map(rows.map((row) => [row, mark(row.kind, shortened(decodeCharset(row.text)), true)]));
  const hunks = new Map<Hunk, Row[]>();
  for (const row of rows) if (row.hunk && !hunks.get(row.hunk)?.push(row)) hunks.set(row.hunk, [row]);
  for (const all of hunks.values()) {
    const [removed, added] = [
      all.filter(({ kind }) => kind === 'removed'),
      all.filter(({ kind }) => kind === 'added'),
    ];
    for (const [row, content] of (removed.length > 0 && added.length > 0 && byWord(removed, added)) || [])
      marked.set(row, content);
  }
  return marked;
}
