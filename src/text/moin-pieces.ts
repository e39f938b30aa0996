// Tells what each line of a MoinMoin page is.

export interface ListKind {
  tag: 'ul' | 'ol' | 'dl';
  attributes: string;
  /** The number that a list starts with, if this item is its first. */
  start?: string;
}

type Meaning =
  | { kind: 'blank' | 'text' | 'comment' | 'rule' | 'row' }
  | { kind: 'heading'; level: number; title: string }
  | { kind: 'code'; language: string }
  | { kind: 'item'; list: ListKind; term?: string; body: string };

/** A line, or a code block. What stands before "{{{" or after "}}}" is a piece of its own, and shares a line with it. */
export type Piece = Meaning & { text: string; indent: number; lines: [from: number, to: number] };

function itemOf(text: string): Meaning | undefined {
  const [marker, bullet, counter, start] =
    /^(?:(\*|\.(?=\s|$))|(\d{1,9}|[aAiI])\.(?:#(\d{1,9}))?(?=\s|$))/.exec(text) ?? [];
  if (marker !== undefined) {
    const list: ListKind = counter
      ? {
          tag: 'ol',
          attributes: /\d/.test(counter) ? '' : ` type="${counter}"`,
          start: start ?? /\d+/.exec(counter)?.[0],
        }
      : { tag: 'ul', attributes: bullet === '.' ? ' class="unmarked"' : '' };
    return { kind: 'item', list, body: text.slice(marker.length).trim() };
  }
  const colons = text.search(/::(?:\s|$)/);
  if (colons < 0) return undefined;
  const [term, body] = [text.slice(0, colons).trim(), text.slice(colons + 2).trim()];
  return { kind: 'item', list: { tag: 'dl', attributes: '' }, term, body };
}

function meaningOf(text: string, indent: number): Meaning {
  if (text === '') return { kind: 'blank' };
  if (/^-{4,}$/.test(text)) return { kind: 'rule' };
  if (text.length > 4 && text.startsWith('||') && text.endsWith('||')) return { kind: 'row' };
  const [, signs, title] = /^(={1,6})\s(.*)\s\1$/s.exec(text) ?? [];
  if (signs && title) return { kind: 'heading', level: signs.length, title: title.trim() };
  return (indent > 0 ? itemOf(text) : undefined) ?? { kind: 'text' };
}

const indentOf = (line: string): number => line.length - line.trimStart().length;

function pieceOf(line: string, index: number, indent = indentOf(line)): Piece {
  const text = line.trim() || (/[^ \t]/.test(line) ? line : '');
  return { text, indent, lines: [index, index + 1], ...meaningOf(text, indent) };
}

/** Where a code block opens in a line, if one does. More than three braces let it hold "}}}". */
function openingIn(line: string): { before: string; closer: string; after: string } | undefined {
  let start = line.lastIndexOf('{{{');
  if (start < 0) return undefined;
  const end = start + 3;
  while (line[start - 1] === '{') start--;
  const [before, after] = [line.slice(0, start), line.slice(end).trim()];
  const opens = !after.includes('}}}') && (before.trim() === '' || after === '' || after.startsWith('#!'));
  return opens ? { before, closer: '}'.repeat(end - start), after } : undefined;
}

export function* piecesOf(source: string): Generator<Piece> {
  const lines = source.replace(/\n$/, '').split('\n');
  let isHead = true;
  for (let index = 0; index < lines.length; index++) {
    const line = lines[index] ?? '';
    isHead &&= line.startsWith('#');
    if (isHead || /^#(?:#|pragma\s)/.test(line)) {
      yield { kind: 'comment', text: line, indent: 0, lines: [index, index + 1] };
      continue;
    }
    const opening = openingIn(line);
    if (!opening) {
      yield pieceOf(line, index);
      continue;
    }
    const { before, closer, after } = opening;
    const [start, indent] = [index, indentOf(line)];
    if (before.trim() !== '') yield pieceOf(before, start);
    const code = after === '' ? [] : [after];
    let rest: string | undefined;
    while (rest === undefined && index + 1 < lines.length) {
      const next = lines[++index] ?? '';
      const end = next.indexOf(closer);
      if (end >= 0) rest = next.slice(end + closer.length).trim();
      if (end < 0 || next.slice(0, end).trim() !== '') code.push(end < 0 ? next : next.slice(0, end));
    }
    const language = code[0]?.startsWith('#!') ? (code.shift() ?? '').slice(2).trim() : '';
    yield { kind: 'code', text: code.join('\n'), language, indent, lines: [start, index + 1] };
    if (rest) yield { kind: 'text', text: rest, indent, lines: [index, index + 1] };
  }
}
