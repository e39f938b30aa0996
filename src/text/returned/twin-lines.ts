// Which line of its base each line of a returned text was made from, whatever has become of its spaces.
import { sharedEnds } from '../compare.js';
import { changesBetween } from '../line-changes.js';

/** A line that is not blank, with the blank ones above it. `key` is its text without spaces. */
export interface Row {
  text: string;
  key: string;
  blanks: string[];
  /** For a typed row, the one of the base that it was made from. */
  twin?: Row;
  above?: Row;
}

export const keyOf = (line: string): string => line.replace(/\s+/g, '');
export const isFilled = (line: string): boolean => /\S/.test(line);

function rowsOf(lines: readonly string[]): Row[] {
  const rows: Row[] = [];
  let blanks: string[] = [];
  for (const text of lines) {
    if (!isFilled(text)) blanks.push(text);
    else {
      rows.push({ text, key: keyOf(text), blanks, above: rows.at(-1) });
      blanks = [];
    }
  }
  return rows;
}

function likeness({ key }: Row, other: Row): number {
  const [head, tail] = sharedEnds(key, other.key);
  return (head + tail) / Math.max(key.length, other.key.length);
}

/** The rows of `lines`, each with its twin if it has one. */
export function rowsWithTwins(lines: readonly string[], original: readonly string[]): Row[] {
  const [typed, base] = [rowsOf(lines), rowsOf(original)];
  const keysOf = (rows: readonly Row[]): string[] => rows.map(({ key }) => `${key}\n`);
  const last = { from: base.length, to: base.length, start: typed.length, end: typed.length };
  let done = 0;
  for (const { from, to, start, end } of [...changesBetween(keysOf(base), keysOf(typed)), last]) {
    // As many lines in place of others were altered one by one.
    for (const stop = to - from === end - start ? end : start; done < stop; done++)
      (typed[done] as Row).twin = base[done + from - start];
    for (let next = from; done < end; done++) {
      const row = typed[done] as Row;
      const found = base.slice(next, Math.min(to, next + 10)).findIndex((old) => likeness(row, old) >= 0.5);
      if (found >= 0) row.twin = base[(next += found + 1) - 1];
    }
  }
  return typed;
}
