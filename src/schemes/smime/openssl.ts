// The openssl command, for what Node lacks: key agreement, all forms of OAEP, and PKCS #12.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pipeThrough } from '../../disk/program.js';
import { asLocalFault, LocalFault } from '../../errors/failures.js';

export interface Job {
  args: readonly string[];
  input: Uint8Array;
  /** Texts that it reads as `/dev/fd/3` and on. No unprotected secret belongs here. */
  files?: readonly string[];
  /** It finds this by `passphraseArguments`. */
  passphrase?: string;
}

export const passphraseArguments = ['-passin', 'env:MOINSPOOL_PASSPHRASE'];

/** About a hundred times what the largest permitted message takes. */
const timeout = 60_000;

/** openssl opens what it reads, which a pipe from Node does not allow. The file has lost its name before it has content. */
function namelessFile(text: string): number {
  const name = path.join(os.tmpdir(), `moinspool-${randomUUID()}`);
  const fd = fs.openSync(name, 'wx+', 0o600);
  try {
    fs.unlinkSync(name);
    const data = Buffer.from(text);
    for (let at = 0; at < data.length;) at += fs.writeSync(fd, data, at, data.length - at, at);
    return fd;
  } catch (error) {
    fs.closeSync(fd);
    throw error;
  }
}

/** What openssl printed, or its complaint if it failed. It throws a LocalFault if openssl does not run to its end. */
export async function openssl({
  args,
  input,
  files: texts = [],
  passphrase = '',
}: Job): Promise<Buffer | string> {
  const files: number[] = [];
  try {
    for (const text of texts) files.push(namelessFile(text));
    const options = { env: { MOINSPOOL_PASSPHRASE: passphrase }, files, timeout };
    const {
      code,
      hasStarted,
      ending = '',
      output,
      said,
    } = await pipeThrough(['openssl', ...args], input, options);
    if (!hasStarted) throw new LocalFault(`S/MIME needs the program openssl, which ${ending}. Install it.`);
    if (code === undefined) throw new LocalFault(`openssl ${ending}. Check the limits on memory and time.`);
    return code === 0 ? output : said;
  } catch (error) {
    throw asLocalFault(error);
  } finally {
    for (const fd of files) fs.closeSync(fd);
  }
}

export const firstLineOf = (complaint: string): string =>
  complaint.trim().split('\n', 1).join('').slice(0, 200);
