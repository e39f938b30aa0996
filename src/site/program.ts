import { spawn } from 'node:child_process';
import { formatDuration } from '../config/quantities.js';
import { messageOf } from '../errors/failures.js';
import { environmentWithoutSecrets } from '../keys/passphrase.js';

export interface Ended {
  /** Undefined if the program did not start or was killed. */
  code?: number;
  /** What went wrong, with the end of what it printed; undefined if it exited with 0. */
  failure?: string;
  /** The end of what it printed. */
  output: string;
}

const keptOutput = 1000;

/** Runs a program from the configuration, without a shell, and gives it `input`. */
export function runProgram(
  [program = '', ...args]: readonly string[],
  input: Uint8Array | string,
  { cwd, env, timeout }: { cwd?: string; env?: Record<string, string>; timeout: number },
): Promise<Ended> {
  return new Promise<Ended>((resolve, reject) => {
    const child = spawn(program, args, { cwd, env: { ...environmentWithoutSecrets(), ...env } });
    const timer = setTimeout(() => child.kill('SIGKILL'), timeout);
    let output = '';
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding('utf8').on('data', (text: string) => (output = (output + text).slice(-keptOutput)));
    }
    // A program need not read its input; its exit code decides.
    child.stdin.on('error', () => undefined).end(input);
    child.on('error', (error) => {
      clearTimeout(timer);
      reject(error);
    });
    child.on('exit', () => {
      clearTimeout(timer);
      // Something that it left running may hold its output open for ever.
      setTimeout(() => child.stdio.forEach((stream) => stream?.destroy()), 200).unref();
    });
    child.on('close', (code, signal) => {
      const ending = child.killed
        ? `did not end within ${formatDuration(timeout)}, and was killed`
        : `was ended by ${signal ?? ''}`;
      const how = signal ? ending : `exited with ${code ?? 0}`;
      const said = output.trim().replace(/\s*\n\s*/g, ' / ');
      resolve({
        code: code ?? undefined,
        output,
        failure: code === 0 ? undefined : `${program} ${how}${said ? `: ${said}` : ''}.`,
      });
    });
    // Some failures to start, such as a file in place of a folder, are thrown and not sent as an event.
  }).catch((error: unknown) => ({ failure: `${program} did not start (${messageOf(error)}).`, output: '' }));
}
