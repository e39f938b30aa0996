import { asLocalFault, codeOf, Failure, isSystemError } from '../errors/failures.js';
import { printable, printableJson, printableLines } from '../errors/printable.js';

let guarded = false;
let failure: unknown;

function write(data: string | Uint8Array, onTaken?: () => void): void {
  if (!guarded) {
    guarded = true;
    // A reader that has seen enough, such as `head`, is no reason to stop in the middle of a batch.
    process.stdout.on('error', (error) => {
      failure = error;
      if (codeOf(error) !== 'EPIPE') process.exitCode = exitCodeAfter(error);
    });
  }
  process.stdout.write(data, onTaken);
}

/** $COLUMNS, else 80 or a narrower terminal's own. Under 40, there is no room for an option's name. */
export function helpWidth(): number {
  return Math.max(Number(process.env.COLUMNS) || Math.min(process.stdout.columns || 80, 80), 40);
}

/** A report's lines may be nested, and those that do not apply are false or undefined. */
export type Lines = string | false | undefined | readonly Lines[];

const listOf = (lines: Lines): string[] =>
  typeof lines === 'string' ? [lines] : (lines || []).flatMap(listOf);

/** Whatever is in a line stays on it. */
export function printLines(lines: Lines): void {
  const list = listOf(lines);
  if (list.length > 0) write(`${list.map(printable).join('\n')}\n`);
}

/** A report as JSON, or as lines for people. */
export function report(json: boolean | undefined, value: unknown, lines?: () => Lines): void {
  printLines(json ? printableJson(value) : lines?.());
}

/** A line of "name: value" for each field that has one. */
export function fieldLines(fields: object): Lines {
  return Object.entries(fields).map(([name, value]) => value !== undefined && `${name}: ${value}`);
}

/** Such as "pages=3 revisions=7". */
export function figures(counts: Record<string, number | undefined>): string {
  const known = Object.entries(counts).filter(([, count]) => count !== undefined);
  return known.map((pair) => pair.join('=')).join(' ');
}

/**
 * For output of any length, which must be printable already if it is for a terminal.
 * It holds little at a time, and stops when its reader has gone.
 */
export async function printInPieces(pieces: Iterable<string> | Iterable<Buffer>): Promise<void> {
  let [held, size]: [(string | Buffer)[], number] = [[], 0];
  const flush = (): Promise<void> => {
    const data = typeof held[0] === 'string' ? held.join('') : Buffer.concat(held as Buffer[]);
    [held, size] = [[], 0];
    return new Promise((resolve) => write(data, () => resolve()));
  };
  for (const piece of pieces) {
    held.push(piece);
    if ((size += piece.length) < 65_536) continue;
    await flush();
    if (process.stdout.errored) return;
  }
  if (size > 0) await flush();
}

/** A list as JSON, in pieces. */
export function* jsonList<T>(
  items: Iterable<T>,
  toJson: (item: T) => string = JSON.stringify,
): Generator<string> {
  let opening = '[';
  for (const item of items) {
    yield opening + printable(toJson(item));
    opening = ',';
  }
  yield opening === '[' ? '[]\n' : ']\n';
}

/** Exact bytes for a pipe or file. A terminal gets them with control characters escaped. */
export function printData(data: Uint8Array | string): void {
  write(process.stdout.isTTY ? printableLines(Buffer.from(data).toString().replaceAll('\r\n', '\n')) : data);
}

/** Waits until all that was printed has left the process, and throws if it could not. */
export function flushOutput(): Promise<void> {
  return new Promise((resolve, reject) => {
    process.stdout.write('', (error) => {
      if (error ?? failure) reject(asLocalFault(failure ?? error));
      else resolve();
    });
  });
}

export function warn(message: string): void {
  process.stderr.write(`moinspool: ${printable(message)}\n`);
}

/** Tells the user about an error, and gives its sysexits code. */
export function exitCodeAfter(error: unknown): number {
  if (error instanceof Failure || isSystemError(error)) {
    const failure = error instanceof Failure ? error : asLocalFault(error);
    warn(failure.message);
    return failure.exitCode;
  }
  warn('This is a bug in moinspool. Please report it with these lines:');
  process.stderr.write(
    `${printableLines(error instanceof Error ? (error.stack ?? error.message) : String(error))}\n`,
  );
  return 70;
}

/** A mail system bounces on most codes. A slip in its recipe, or a bug of ours, must only delay the mail. */
export function exitCodeOfDelivery(error: unknown): number {
  return exitCodeAfter(error) === 65 ? 65 : 75;
}
