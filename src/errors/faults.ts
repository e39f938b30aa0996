import { codeOf, Failure, isSystemError, messageOf } from './failures.js';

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
