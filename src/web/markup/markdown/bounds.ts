// Where markdown-it would drop text or take quadratic time, lines stay as they were typed.
import type { StateBlock } from 'markdown-it';

/** A quote takes one level and a list two. Past its own limit, markdown-it silently drops the rest. */
export const deepest = 28;

/** How many characters have been looked at to find the ends of quotes. */
const scanned = new WeakMap<StateBlock, number>();

export function boundedNesting(state: StateBlock, line: number, endLine: number): boolean {
  const start = (state.bMarks[line] ?? 0) + (state.tShift[line] ?? 0);
  // Each quote is scanned up to the next blank line, even if it then ends after one line.
  if (state.tokens.at(-1)?.type === 'blockquote_open')
    scanned.set(state, (scanned.get(state) ?? 0) + (state.bMarks[endLine] ?? start) - start);
  const isCostly = state.src[start] === '>' && (scanned.get(state) ?? 0) > 4 * state.src.length + 2 ** 20;
  if (state.level < deepest && !isCostly) return false;
  const token = state.push('typed_line', '', 0);
  token.content = state.src.slice(start, state.eMarks[line]);
  token.map = [line, ++state.line];
  return true;
}
