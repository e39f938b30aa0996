// Rules for addresses that load no parser.

/** In lower case and in punycode. */
export const isHostName = (name: string): boolean =>
  name.length < 254 && /^(?:[\w-]{1,63}\.)+[a-z][a-z\d-]{1,62}$/.test(name);

/** `toLowerCase` would also make the Kelvin sign a k. */
export const lowerAscii = (text: string): string => text.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
