// Configuration files as people save them, turned into the text of a YAML document.
import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';

export interface ConfigText {
  /** With LF line ends, and line for line as in the file. */
  text: string;
  usesCrlf: boolean;
  /** The lines, from 1, that were not UTF-8. They are read as Windows-1252, which may be wrong. */
  guessedLines: Set<number>;
}

/** Without a byte-order mark, UTF-16 shows by the zero half of its first character. */
function wideEncodingOf(data: Buffer): string | undefined {
  const start = data.toString('hex', 0, 4);
  if (/^(?:fffe0000|0000feff)/.test(start)) return 'utf-32';
  if (/^(?:fffe|..00)/.test(start)) return 'utf-16le';
  return /^(?:feff|00)/.test(start) ? 'utf-16be' : undefined;
}

/** MoinMoin writes a dictionary entry as ` key:: value`, with no quoting. */
function fromMoinLine(line: string): string {
  const [, key, value = ''] = /^\s*([^\s#"'[{-](?:(?!:\s).)*?)\s*::(?:\s+(.*))?$/.exec(line.trimEnd()) ?? [];
  return key === undefined ? line : `${JSON.stringify(key)}: ${JSON.stringify(value)}`;
}

/** Text that was pasted from a web page has no-break spaces. Only inside quotes can one be meant. */
function withPlainSpaces(line: string): string {
  return line.replace(/"[^"]*"|[\u00a0\u202f\u3000]/g, (found) => (found.length > 1 ? found : ' '));
}

export function readConfigText(saved: Buffer): ConfigText {
  const wide = wideEncodingOf(saved);
  const data = wide ? Buffer.from(iconv.decode(saved, wide)) : saved;
  const guessedLines = new Set<number>();
  // The last alternative is the end-of-file mark of DOS.
  const raw = data.toString('latin1').replace(/^\xef\xbb\xbf|\cZ$/g, '');
  const lines = raw.split(/\r\n|\r|\n/).map((line, index) => {
    const bytes = Buffer.from(line, 'latin1');
    if (isUtf8(bytes)) return bytes.toString();
    guessedLines.add(index + 1);
    return iconv.decode(bytes, 'windows-1252');
  });
  return {
    text: lines.map(withPlainSpaces).map(fromMoinLine).join('\n'),
    usesCrlf: raw.includes('\r\n'),
    guessedLines,
  };
}
