// Letters whose look carries their meaning, which plain text must then spell out.
import { type Element, styleOf } from './tree.js';

const greek = 'αβχδεφγηιϕκλμνοπθρστυϖωξψζ';

/** Each pair has the characters as they are written, and as they are shown. */
const tables = {
  raised: ['0123456789+-', '⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻'],
  lowered: ['0123456789+-', '₀₁₂₃₄₅₆₇₈₉₊₋'],
  symbol: ['abcdefghijklmnopqrstuvwxyzDFGLPQSWXY£³®¬', `${greek}ΔΦΓΛΠΘΣΩΞΨ≤≥→←`],
  // What Word's autocorrection makes of :) and -->.
  wingdings: ['JKLßàçèóü', '☺😐☹←→⇐⇒⇔✓'],
} as const;

export type Glyphs = keyof typeof tables;

export function glyphsIn(element: Element, outer: Glyphs | undefined): Glyphs | undefined {
  const alignment = styleOf(element, 'vertical-align');
  if (element.name === 'sup' || alignment === 'super') return 'raised';
  if (element.name === 'sub' || alignment === 'sub') return 'lowered';
  const font = (styleOf(element, 'font-family') ?? element.attributes.face?.toLowerCase())?.replace(
    /["']/g,
    '',
  );
  if (font === 'symbol' || font === 'wingdings') return font;
  return font !== undefined && (outer === 'symbol' || outer === 'wingdings') ? undefined : outer;
}

export function asShown(text: string, glyphs: Glyphs | undefined): string {
  if (!glyphs) return text;
  const [written, shown] = [tables[glyphs][0], Array.from(tables[glyphs][1])];
  return text.replace(/\S/g, (character) => shown[written.indexOf(character)] ?? character);
}
