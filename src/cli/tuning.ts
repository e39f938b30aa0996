/** These flags hold for the whole process, so only the command sets them, not the library. */
export function tuneForBacklogs(messages = Infinity): void {
  const v8 = process.getBuiltinModule('node:v8');
  // Each worker compiles openpgp for itself. Inlining costs each a second, and wins nothing on code that awaits.
  v8.setFlagsFromString('--no-turbo-inlining');
  // A process that ends this soon never earns back the optimising compiler's time. A handful of messages hardly
  // wake it, unless one of them has a long history to read, which then needs it.
  if (messages > 10 && messages < 3000) v8.setFlagsFromString('--no-opt');
  // On a machine with much memory, a heap may otherwise grow fourfold between collections.
  v8.setFlagsFromString('--heap-growing-percent=50');
}
