import { remedyFor } from './remedies.js';

/** An error that the user can act on. Its message names the cause and the remedy. */
export abstract class Failure extends Error {
  /** The sysexits code that a command ends with. */
  abstract readonly exitCode: number;
}

/** The command line or a function's arguments are wrong. */
export class UsageError extends Failure {
  override readonly name = 'UsageError';
  readonly exitCode = 64;
}

/** The data is wrong, and trying again will not help. */
export class InputError extends Failure {
  override readonly name = 'InputError';
  readonly exitCode = 65;
}

/** Something on this machine is in the way. The same input will work once it is mended. */
export class LocalFault extends Failure {
  override readonly name = 'LocalFault';
  readonly exitCode = 75;
}

/** A settings file, dictionary or key file of the site is wrong. */
export class ConfigError extends Failure {
  override readonly name = 'ConfigError';
  readonly exitCode = 78;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

/** What `action` gives, or undefined if it throws. For parsers and probes whose errors say nothing of use. */
export function orUndefined<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** The same for errors of one class, or with one of these codes. Any other is thrown. */
export function unless<T>(
  expected: (abstract new (...args: never[]) => Error) | string[],
  action: () => T,
): T | undefined {
  try {
    return action();
  } catch (error) {
    if (Array.isArray(expected) ? expected.includes(codeOf(error) ?? '') : error instanceof expected)
      return undefined;
    throw error;
  }
}

export function isSystemError(error: unknown): error is Error {
  return error instanceof Error && 'syscall' in error;
}

/** Any error as a fault of this machine, with a remedy where the system's code suggests one. */
export function asLocalFault(error: unknown): LocalFault {
  if (error instanceof LocalFault) return error;
  if (error instanceof Failure) return new LocalFault(error.message, { cause: error });
  const file = error instanceof Error && 'path' in error ? String(error.path) : undefined;
  const remedy = remedyFor(codeOf(error), file);
  return new LocalFault(`${messageOf(error)}. ${remedy}`, { cause: error });
}

/** The machine is out of memory, or a file of the site is larger than any buffer. That says nothing about a message. */
function isShortage(error: unknown): boolean {
  return (
    ['ERR_MEMORY_ALLOCATION_FAILED', 'ERR_FS_FILE_TOO_LARGE'].includes(codeOf(error) ?? '') ||
    messageOf(error).includes('allocation failed')
  );
}

/** Whether an error has a cause that someone can mend. Any other is a bug. */
export function isFault(error: unknown): boolean {
  return error instanceof Failure || isSystemError(error) || isShortage(error);
}

/** For a look at one of many files, whose fault must not take the others with it. */
export function unlessFaulty<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch (error) {
    if (isFault(error)) return undefined;
    throw error;
  }
}
