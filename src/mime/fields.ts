/** RFC 2047 allows 75 characters a word: 12 of wrapping, and 60 for 45 bytes. */
const bytesPerWord = 45;

function encodeWords(text: string): string {
  const chunks = [''];
  for (const character of text) {
    const longer = (chunks.pop() ?? '') + character;
    if (Buffer.byteLength(longer) <= bytesPerWord) chunks.push(longer);
    else chunks.push(longer.slice(0, -character.length), character);
  }
  return chunks.map((chunk) => `=?UTF-8?B?${Buffer.from(chunk).toString('base64')}?=`).join('\r\n ');
}

/**
 * A header line whose decoded value is exactly `text`, whatever that holds. libmime would do, but
 * `deliver` runs once per mail and loading it takes longer than the delivery.
 */
export function textField(name: string, text: string): string {
  const plain = /^[ -~]{0,900}$/.test(text) && !text.includes('=?') && text === text.trim();
  return `${name}: ${plain ? text : encodeWords(text)}\r\n`;
}

/** A header line for a value that is in header syntax already. No character in it can start another line. */
export function rawField(name: string, value: string): string {
  const lines = [`${name}:`];
  const clean = value.replace(/[\p{Cc}\p{Zl}\p{Zp}]+/gu, ' ').trim();
  for (const word of ` ${clean}`.match(/ +[^ ]*/g) ?? []) {
    const line = lines.pop() ?? '';
    if (line.length + word.length > 78 && line.length > name.length + 1) lines.push(line, word);
    else lines.push(line + word);
  }
  return `${lines.join('\r\n')}\r\n`;
}

/** RFC 5322 section 3.3. */
export function formatDate(time: number): string {
  return new Date(time).toUTCString().replace('GMT', '+0000');
}
