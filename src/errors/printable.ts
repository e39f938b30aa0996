/** Control characters, line separators, and the marks that reorder text on a screen. */
const unsafe = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

function escape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** Text as one line that cannot steer a terminal or forge a log entry. */
export function printable(text: string): string {
  return text.replace(unsafe, escape);
}

/** The same for several lines: line feeds and tabs stay. */
export function printableLines(text: string): string {
  return text.replace(unsafe, (found) => (found === '\n' || found === '\t' ? found : escape(found)));
}

/** One line of JSON. JSON.stringify alone lets C1 controls and bidi marks through. */
export function printableJson(value: unknown): string {
  return printable(JSON.stringify(value));
}
