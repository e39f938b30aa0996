// Text fitted to the width of the terminal.

/** Longer lines are hard to read, and narrower ones have no room for an option's name. */
const [narrowest, widest] = [30, 120];

/** $COLUMNS, else the terminal's own, else 80. */
export function helpWidth(): number {
  const named = /^[1-9]\d*$/.test(process.env.COLUMNS ?? '') ? Number(process.env.COLUMNS) : 0;
  return Math.min(Math.max(named || process.stdout.columns || 80, narrowest), widest);
}

function fill(words: readonly string[], width: number, first: string, later: string): string[] {
  const lines: string[] = [];
  for (const word of words) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + 1 + word.length <= width)
      lines[lines.length - 1] = `${last} ${word}`;
    else lines.push((last === undefined ? first : later) + word);
  }
  return lines;
}

/** The first line starts with `first`, and the others with `later`. A word is never broken. */
export function wrap(text: string, width: number, first = '', later = ' '.repeat(first.length)): string[] {
  return fill(text.split(' '), width, first, later);
}

/** A command line that can still be pasted into a shell: it breaks only outside quotes, after a backslash. */
export function wrapCommandLine(line: string, width: number): string[] {
  if (line.length + 2 <= width) return [`  ${line}`];
  const lines = fill(line.match(/(?:'[^']*'|"[^"]*"|\S)+/g) ?? [], width - 2, '  ', '    ');
  return lines.map((text, at) => (at < lines.length - 1 ? `${text} \\` : text));
}

export type Row = readonly [term: string, meaning: string];
export type Section = readonly [heading: string, rows: readonly Row[]];

/** Lists of terms whose meanings all start in one column, or below the terms where that leaves too little room. */
export function tabulate(sections: readonly Section[], width: number): string[] {
  const longest = Math.max(...sections.flatMap(([, rows]) => rows.map(([term]) => term.length)));
  const column = width - (longest + 4) >= 24 ? longest + 4 : 8;
  const row = ([term, meaning]: Row): string[] =>
    term.length + 4 <= column
      ? wrap(meaning, width, `  ${term}`.padEnd(column))
      : [`  ${term}`, ...wrap(meaning, width, ' '.repeat(column))];
  return sections.flatMap(([heading, rows]) =>
    rows.length === 0 ? [] : ['', ...wrap(`${heading}:`, width), ...rows.flatMap(row)],
  );
}
