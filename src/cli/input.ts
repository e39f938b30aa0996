import fs from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { changeConfiguration } from '../admin/hold.js';
import { parseDuration } from '../config/quantities.js';
import { asLocalFault, codeOf, InputError, UsageError } from '../errors/failures.js';
import { charsetNamed, decodeCharset, undecodedLine } from '../mime/charset.js';
import { Site } from '../site/site.js';
import { warn } from './output.js';

/** What every command's call has. */
export interface SiteCall {
  root: string;
  options: { 'passphrase-file'?: string };
}

export function siteOf({ root, options }: SiteCall): Site {
  return new Site(root, { passphraseFile: options['passphrase-file'] });
}

/** For a command that only reads. */
export function siteOrExportOf({ root, options }: SiteCall): Site {
  return new Site(root, { passphraseFile: options['passphrase-file'], takesExport: true });
}

/** Runs a change to the configuration, one process at a time. */
export function administer<T>(call: SiteCall, action: (site: Site) => Promise<T>): Promise<T> {
  const site = siteOf(call);
  return changeConfiguration(site, () => action(site));
}

export function readStandardInput(): Promise<Buffer> {
  if (process.stdin.isTTY) warn('Reading from the terminal; end with Ctrl-D.');
  return buffer(process.stdin);
}

/** How long a pipe may take to show that it is empty. One that its writer has closed shows it at once. */
const pipeWait = 3000;

/**
 * The text for a message that can do without one, if standard input is plainly meant as that: a whole file.
 * A pipe, or the rest of a file, may be the list of a "while read" loop or the script that is running. To send it
 * could publish that, and to pass over it could lose a text, so unless it is empty the caller has to choose.
 */
export async function readOptionalText(): Promise<Buffer> {
  const { stdin } = process;
  if (stdin.isTTY) return Buffer.alloc(0);
  if (stdin instanceof fs.ReadStream) {
    const { size } = fs.fstatSync(0);
    const data = await buffer(stdin);
    if (data.length === 0 || data.length === size) return data;
  } else {
    const first = stdin[Symbol.asyncIterator]().next();
    const found = await Promise.race([first, setTimeout(pipeWait, undefined, { ref: false })]);
    stdin.destroy();
    if (found?.done) return Buffer.alloc(0);
  }
  throw new UsageError(
    `Standard input may hold a text for this message. Add the argument - to send that with the files, or '' to send them alone.`,
  );
}

/** A file that the command line names; `-` is standard input. */
export async function readNamedFile(file: string): Promise<Buffer> {
  if (file === '-') return readStandardInput();
  try {
    return fs.readFileSync(file);
  } catch (error) {
    throw new InputError(
      codeOf(error) === 'ENOENT'
        ? `${file} does not exist. Check the path.`
        : `${file} cannot be read: ${asLocalFault(error).message}`,
    );
  }
}

export const givenFile = async (source: string) => ({ source, data: await readNamedFile(source) });

export const durationFormat = { takes: 'a time such as 90s, 12h or 30d', parse: parseDuration };

/** For text in the code page that --charset names, unless it has a byte-order mark. The name is checked at once. */
export function textDecoder(name = 'UTF-8'): (data: Buffer) => string {
  if (charsetNamed(name) === undefined)
    throw new UsageError(
      `"${name}" is not a charset that is known here. Give one such as windows-1252, koi8-r or shift_jis, or convert the text with iconv.`,
    );
  return (data) => {
    const text = decodeCharset(data, name);
    const line = undecodedLine(data, text);
    if (line === undefined) return text;
    throw new InputError(
      `Line ${line} of the input is not ${name}. Name its code page with --charset, such as "--charset windows-1252".`,
    );
  };
}
