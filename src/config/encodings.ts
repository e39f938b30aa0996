// Configuration files as people save them, turned into the text of a YAML document.
import { InputError } from '../errors/failures.js';
import { decodeCharset } from '../mime/charset.js';

/** MoinMoin writes a dictionary entry as ` key:: value`, with no quoting. */
function fromMoinLine(line: string): string {
  const [, key, value = ''] = /^\s*([^\s#"'[{-](?:(?!:\s).)*?)\s*::(?:\s+(.*))?$/.exec(line.trimEnd()) ?? [];
  return key === undefined ? line : `${JSON.stringify(key)}: ${JSON.stringify(value)}`;
}

/** Text that was pasted from a web page has no-break spaces. Only inside quotes can one be meant. */
function withPlainSpaces(line: string): string {
  return line.replace(/"[^"]*"|[\u00a0\u202f\u3000]/g, (found) => (found.length > 1 ? found : ' '));
}

/** For a name that is about to be written: it would be read back as another. */
export function requirePlainSpaces(name: string): void {
  if (withPlainSpaces(name) !== name)
    throw new InputError(`"${name}" has a no-break or wide space. Type it with an ordinary one.`);
}

/** The text has LF line ends, and is line for line as in the file. */
export function readConfigText(saved: Buffer): { text: string; usesCrlf: boolean } {
  // Control-Z is the end-of-file mark of DOS.
  const text = decodeCharset(saved).replace(/\cZ$/, '');
  const lines = text.split(/\r\n|\r|\n/);
  return { text: lines.map(withPlainSpaces).map(fromMoinLine).join('\n'), usesCrlf: text.includes('\r\n') };
}
