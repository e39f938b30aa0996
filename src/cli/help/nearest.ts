// Which known word was meant by a mistyped one.

/** How many letters must be added, dropped, changed or swapped with their neighbour. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  const at = (i: number, j: number): number => rows[i]?.[j] ?? Infinity;
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    rows.push(row);
    for (let j = 1; j <= b.length; j++) {
      const swapped = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? at(i - 2, j - 2) + 1 : Infinity;
      const changed = at(i - 1, j - 1) + (a[i - 1] === b[j - 1] ? 0 : 1);
      row.push(Math.min(at(i - 1, j) + 1, at(i, j - 1) + 1, changed, swapped));
    }
  }
  return at(a.length, b.length);
}

/** Infinity if the word is too far off to be a slip. A word that was cut short comes after one with a single slip. */
export function remoteness(typed: string, known: string): number {
  const word = typed.toLowerCase();
  const allowed = word.length < 3 ? 0 : word.length < 6 ? 1 : 2;
  const slips = Math.abs(word.length - known.length) > allowed ? Infinity : distance(word, known);
  const isCutShort = word.length > 1 && known.startsWith(word);
  return Math.min(slips <= allowed ? slips : Infinity, isCutShort ? 1.5 : Infinity);
}

/** Those with the least finite score. */
export function best(candidates: readonly string[], score: (candidate: string) => number): string[] {
  const scores = candidates.map(score);
  const least = Math.min(...scores);
  return least === Infinity ? [] : candidates.filter((_, at) => scores[at] === least);
}

export function nearest(typed: string, known: readonly string[]): string[] {
  return best(known, (word) => remoteness(typed, word));
}

/** A question with a space before it, or nothing if there is nothing to suggest. */
export function didYouMean(suggestions: readonly string[]): string {
  const quoted = suggestions.slice(0, 5).map((text) => `"${text}"`);
  const last = quoted.pop();
  return last ? ` Did you mean ${quoted.length > 0 ? `${quoted.join(', ')} or ` : ''}${last}?` : '';
}
