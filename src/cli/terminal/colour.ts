const codes = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, blue: 34, magenta: 35, cyan: 36 };

export type Colour = keyof typeof codes;

/** As no-color.org has it, NO_COLOR counts unless it is empty. */
export function wantsColour(): boolean {
  return process.stdout.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
}

/** `text` must be printable already, or its own escapes would pass for ours. */
export function painted(colour: Colour | undefined, text: string): string {
  return colour ? `\x1b[${codes[colour]}m${text}\x1b[0m` : text;
}
