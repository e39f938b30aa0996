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

export function isSystemError(error: unknown): error is Error {
  return error instanceof Error && 'syscall' in error;
}

const permissionRemedy = 'Give this user access to it.';
const remedies: Record<string, string> = {
  ENOSPC: 'Free some space on that disk.',
  EDQUOT: 'Free some space or raise the quota.',
  EFBIG: 'Raise the limit on file size.',
  EACCES: permissionRemedy,
  EPERM: permissionRemedy,
  EROFS: 'Mount the file system read-write.',
  ENOENT: 'Check the path; "moinspool init" restores the folders of a site.',
  EISDIR: 'Move that folder out of the way.',
  ENOTDIR: 'Move the file that stands in place of a folder.',
};

/** Any error as a fault of this machine, with a remedy where the system's code suggests one. */
export function asLocalFault(error: unknown): LocalFault {
  if (error instanceof LocalFault) return error;
  if (error instanceof Failure) return new LocalFault(error.message, { cause: error });
  const remedy = remedies[codeOf(error) ?? ''] ?? 'Mend that and try again.';
  return new LocalFault(`${messageOf(error)}. ${remedy}`, { cause: error });
}
