const codes = { bold: 1, red: 31, green: 32, blue: 34, magenta: 35, cyan: 36 };

export type Colour = keyof typeof codes;

/** `text` must be printable already, or its own escapes would pass for ours. */
export function painted(colour: Colour | undefined, text: string): string {
  // As no-color.org has it, NO_COLOR counts unless it is empty.
  const isWanted = colour && process.stdout.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
  return isWanted ? `\x1b[${codes[colour]}m${text}\x1b[0m` : text;
}
