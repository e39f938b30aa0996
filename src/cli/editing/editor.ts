// The user's own text editor.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { environmentWithoutSecrets } from '../../disk/program.js';

/** Gives it the terminal until it ends. If it fails, this gives the sentence that says so. */
export async function runEditor(file: string): Promise<string | undefined> {
  const editor = process.env.VISUAL || process.env.EDITOR || 'vi';
  // By convention the variable is a shell command. The file is an argument of it, never part of it.
  const child = spawn('sh', ['-c', `${editor} "$1"`, 'sh', file], {
    stdio: 'inherit',
    env: environmentWithoutSecrets(),
  });
  const [status] = (await once(child, 'exit')) as [number | null];
  return status === 0 ? undefined : `The editor "${editor}" failed. Set EDITOR to one that works.`;
}
