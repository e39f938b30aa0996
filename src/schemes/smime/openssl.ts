// The openssl command, for what Node refuses or lacks: RSA decryption with PKCS #1 v1.5, key agreement and PKCS #12.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { asLocalFault, LocalFault, messageOf } from '../../errors/failures.js';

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

function run({ args, input, passphrase = '' }: Job, files: readonly number[]): Promise<Buffer | string> {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('MOINSPOOL_'));
  const env = { ...Object.fromEntries(inherited), MOINSPOOL_PASSPHRASE: passphrase };
  return new Promise((resolve, reject) => {
    const child = spawn('openssl', args, { env, stdio: ['pipe', 'pipe', 'pipe', ...files] });
    const timer = setTimeout(() => child.kill('SIGKILL'), timeout);
    const [output, complaint]: [Buffer[], Buffer[]] = [[], []];
    child.stdout?.on('data', (chunk: Buffer) => output.push(chunk));
    child.stderr?.on('data', (chunk: Buffer) => complaint.push(chunk));
    child.stdin?.on('error', () => undefined).end(input);
    child.on('error', (error) => {
      clearTimeout(timer);
      reject(
        new LocalFault(
          `S/MIME needs the program openssl, which did not start (${messageOf(error)}). Install it.`,
        ),
      );
    });
    child.on('close', (code, signal) => {
      clearTimeout(timer);
      if (signal)
        reject(new LocalFault(`openssl was ended by ${signal}. Check the limits on memory and time.`));
      else resolve(code === 0 ? Buffer.concat(output) : String(Buffer.concat(complaint)).slice(0, 2000));
    });
  });
}

/** What openssl printed, or its complaint if it failed. It throws a LocalFault if openssl does not run to its end. */
export async function openssl(job: Job): Promise<Buffer | string> {
  const files: number[] = [];
  try {
    for (const text of job.files ?? []) files.push(namelessFile(text));
    return await run(job, files);
  } catch (error) {
    throw asLocalFault(error);
  } finally {
    for (const fd of files) fs.closeSync(fd);
  }
}

export const firstLineOf = (complaint: string): string =>
  complaint.trim().split('\n', 1).join('').slice(0, 200);
