/** The lines that pass 998 bytes (RFC 5322 section 2.1.1), or hold an encoded word and pass 76 characters (RFC 2047 section 2). */
export const overlongLines = (mail) =>
  String(mail)
    .split(/\r?\n/)
    .filter((line) => Buffer.byteLength(line) > 998 || (/=\?UTF-8\?/i.test(line) && line.length > 76));
