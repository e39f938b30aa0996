import os from 'node:os';
import path from 'node:path';

/** A folder for what the sender's commands must remember between runs. */
export function stateFolder(...parts: string[]): string {
  return path.join(
    process.env.XDG_STATE_HOME || path.join(os.homedir(), '.local/state'),
    'moinspool',
    ...parts,
  );
}
