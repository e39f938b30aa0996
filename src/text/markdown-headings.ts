// The headings of a Markdown text that stand in no list, quote or code. The engine looks for them on its main thread,
// where a whole parse would take too long. A seeded test holds this against markdown-it.

export interface HeadingLines {
  title: string;
  level: number;
  /** The index of its first line, and of the line below its last. */
  line: number;
  from: number;
}

const fenceIn = (text: string): string | undefined => /^(?:`{3,}(?=[^`]*$)|~{3,})/.exec(text)?.[0];
const closes = (text: string, fence: string): boolean =>
  text.startsWith(fence) && /^(?:`+|~+)[ \t]*$/.test(text);
const isRule = (text: string): boolean => /^(?:\*{3,}|-{3,}|_{3,})$/.test(text.replace(/[ \t]/g, ''));
const hashes = /^#{1,6}(?=[ \t]|$)/;
const itemMarker = /^(?:[-+*]|\d{1,9}[.)])(?=[ \t]|$)/;

/** The line after the HTML comment that starts on a line. One that is not closed before the next one opens is text. */
export function commentEnd(lineAt: (index: number) => string | undefined, start: number): number | undefined {
  for (let index = start, line; (line = lineAt(index)) !== undefined; index++) {
    const mark = /<!--|-->/.exec(index === start ? line.slice(line.indexOf('<!--') + 4) : line)?.[0];
    if (mark) return mark === '-->' ? index + 1 : undefined;
  }
  return undefined;
}

/** The line after the YAML or TOML that starts on a line. Other text between two rules is no such data. */
export function frontMatterEnd(
  lineAt: (index: number) => string | undefined,
  start: number,
): number | undefined {
  const opener = lineAt(start)?.trimEnd();
  if ((opener !== '---' && opener !== '+++') || !lineAt(start + 1)?.trim()) return undefined;
  const key = opener === '---' ? /^[\p{L}\p{N}_"'][\p{L}\p{N}_"' .-]{0,60}:(?:\s|$)/u : /^[\w".-]+\s*=/;
  let hasKey = false;
  for (let index = start + 1, line; (line = lineAt(index)?.trimEnd()) !== undefined; index++) {
    if (line === opener || line === '...') return hasKey ? index + 1 : undefined;
    if (key.test(line)) hasKey = true;
    else if (!/^(?:[\s#[\]}]|- |$)/.test(line)) break;
  }
  return undefined;
}

/** The column at which the first letter after `offset` stands. */
function columnAfter(line: string, offset: number): number {
  let column = 0;
  for (let at = 0; at < offset || line[at] === ' ' || line[at] === '\t'; at++)
    column += line[at] === '\t' ? 4 - (column % 4) : 1;
  return column;
}

export function* markdownHeadings(lines: readonly string[]): Generator<HeadingLines> {
  /** The marks of the open code block, be it in a list or not. */
  let fence: string | undefined;
  /** The column of the text of the open list item. */
  let item = Infinity;
  /** The first line of the open paragraph. No underline makes a heading of a `table`, or of one `inner` to a list or quote. */
  let open: number | 'inner' | 'table' | undefined;
  const enter = (text: string): void => {
    const inner = text.replace(/^(?:[>\s]|(?:[-+*]|\d{1,9}[.)])(?=\s|$)){1,200}/, '');
    if (fence === undefined) fence = fenceIn(inner);
    else if (closes(inner, fence)) fence = undefined;
    open = fence !== undefined || inner === '' || /^(?:#{1,6}\s|```|~~~)/.test(inner) ? undefined : 'inner';
  };
  for (const [index, line] of lines.entries()) {
    const [text, indent] = [line.replace(/^[ \t]+/, ''), columnAfter(line, 0)];
    if (text === '') open = undefined;
    else if (indent >= item) enter(text);
    else if (fence !== undefined && item === Infinity) {
      if (indent < 4 && closes(text, fence)) fence = undefined;
    } else if (indent === 0 && /^[A-Za-z\u0080-\uffff]/.test(text)) {
      // Most lines start with a letter, and the tests below would take most of the time.
      if (open === undefined) item = Infinity;
      open ??= index;
      fence = undefined;
    } else {
      const [before, openItem] = [open, item];
      [open, item, fence] = [undefined, Infinity, indent < 4 ? fenceIn(text) : undefined];
      const [signs, marker] = [hashes.exec(text)?.[0], itemMarker.exec(text)?.[0]];
      const isInParagraph = typeof before === 'number';
      if (indent >= 4)
        [open, item] =
          before === 'table' || before === undefined ? [undefined, Infinity] : [before, openItem];
      else if (signs) {
        const title = text
          .slice(signs.length)
          .trimEnd()
          .replace(/[ \t]#+$/, '');
        yield { title, level: signs.length, line: index, from: index + 1 };
      } else if (isInParagraph && /^(?:=+|-+)[ \t]*$/.test(text)) {
        const title = lines.slice(before, index).join(' ');
        yield { title, level: text.startsWith('=') ? 1 : 2, line: before, from: index + 1 };
      } else if (fence !== undefined || isRule(text)) continue;
      else if (marker && (!isInParagraph || /^(?:\D|0*1\D)\s+\S/.test(text))) {
        const [end, start] = [
          indent + marker.length,
          columnAfter(line, line.indexOf(marker) + marker.length),
        ];
        item = start - end > 4 || text.trimEnd() === marker ? end + 1 : start;
        enter(text);
      } else if (text.startsWith('>')) {
        enter(text);
        fence = undefined;
      } else if (isInParagraph && /^[-:| \t]+$/.test(text) && lines[index - 1]?.includes('|')) open = 'table';
      else [open, item] = [before ?? index, before === undefined ? Infinity : openItem];
    }
  }
}
