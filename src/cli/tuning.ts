import v8 from 'node:v8';

/** These flags hold for the whole process, so only the command sets them, not the library. */
export function tuneForBacklogs(): void {
  // Each worker compiles openpgp for itself. Inlining costs each a second, and wins nothing on code that awaits.
  v8.setFlagsFromString('--no-turbo-inlining');
  // On a machine with much memory, a heap may otherwise grow fourfold between collections.
  v8.setFlagsFromString('--heap-growing-percent=50');
}
