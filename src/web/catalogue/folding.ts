// The form in which search compares text.

/** Letters that Unicode does not take apart. */
const spelledOut: Partial<Record<string, string>> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  þ: 'th',
  ħ: 'h',
  ı: 'i',
  ς: 'σ',
  '\u00a0': ' ',
  '\u202f': ' ',
  '’': "'",
};

/**
 * Without case and accents. Marks that make another letter, as in Japanese or Devanagari, stay. Backslashes go,
 * since Markdown that is made from HTML has one before every underscore.
 */
export function fold(text: string): string {
  return (
    text
      .toLowerCase()
      // Normalising sorts a run of marks in quadratic time. Unicode's own safe form allows 30.
      .replace(/(\p{M}{30})\p{M}+/gu, '$1')
      .normalize('NFD')
      .replace(/[\u0300-\u036f]+|[\u0591-\u05c7]+|[\u064b-\u065f]+|[\\\u00ad]+/g, '')
      .replace(/[ßæœøłđðþħıς\u00a0\u202f’]/g, (found) => spelledOut[found] ?? found)
  );
}

/** Where the terms, which must be folded, stand in the text as it is. The ranges are in order and apart. */
export function rangesOf(terms: readonly string[], text: string): [start: number, end: number][] {
  let folded = '';
  const origins: number[] = [];
  for (const { 0: letter, index } of text.matchAll(/\P{M}\p{M}*|\p{M}+/gu)) {
    folded += fold(letter);
    while (origins.length < folded.length) origins.push(index);
  }
  const found: [number, number][] = [];
  for (const term of terms) {
    for (let at = folded.indexOf(term); at >= 0; at = folded.indexOf(term, at + term.length)) {
      let end = at + term.length;
      while (origins[end] === origins[end - 1]) end++;
      found.push([origins[at] as number, origins[end] ?? text.length]);
    }
  }
  const merged: [number, number][] = [];
  for (const range of found.sort(([a], [b]) => a - b)) {
    const last = merged.at(-1);
    if (last && range[0] <= last[1]) last[1] = Math.max(last[1], range[1]);
    else merged.push(range);
  }
  return merged;
}
