import { createInterface } from 'node:readline';
import fs from 'fs-extra';
import { quote } from 'shlex';
import { savePrivately, stateFolder } from '../../transport/sender/state-folder.js';
import { runEditor } from './editor.js';
import { exitCodeAfter, warn } from '../output.js';

export function keepDraft(draft: Uint8Array): string {
  const name = `${new Date().toISOString().replace(/[:.]/g, '-')}-${process.pid}.txt`;
  return savePrivately(stateFolder('drafts', name), draft);
}

export function tellKept(file: string): void {
  warn(`The draft is kept. Go on with: moinspool draft send --edit ${quote(file)}`);
}

async function edit(file: string): Promise<boolean> {
  const failure = await runEditor(file);
  if (failure) warn(failure);
  return !failure;
}

const typedLines = () => createInterface({ input: process.stdin, terminal: false });

/** On a terminal it reads one line at a time, and then lets go of the keyboard for the editor. */
async function* answers(): AsyncGenerator<string> {
  const piped = process.stdin.isTTY ? undefined : typedLines()[Symbol.asyncIterator]();
  for (;;) {
    process.stderr.write('[s]end, [e]dit again, [p]ostpone or [d]iscard? ');
    const reader = piped ? undefined : typedLines();
    const line = await (piped ?? reader?.[Symbol.asyncIterator]())?.next();
    reader?.close();
    if (!line || line.done) return;
    const typed = line.value.trim().toLowerCase();
    // "Stop" must not send, nor "done" discard.
    yield /^(?:[sepd]|send|edit|postpone|discard)$/.test(typed) ? typed.charAt(0) : '';
  }
}

/** Edits a draft, or the file of one, until it is sent, postponed or discarded. Gives the exit code. */
export async function editAndOffer(
  draft: Uint8Array | string,
  send: (edited: Buffer) => Promise<string[]>,
): Promise<number> {
  const file = typeof draft === 'string' ? draft : keepDraft(draft);
  let code = (await edit(file)) ? 0 : 75;
  for await (const answer of code === 0 ? answers() : []) {
    if (answer === 'p') break;
    if (answer === 'e') await edit(file);
    try {
      if (answer === 's') warn(`Sent to ${(await send(fs.readFileSync(file))).join(', ')}.`);
    } catch (error) {
      code = exitCodeAfter(error);
      continue;
    }
    if (answer !== 's' && answer !== 'd') continue;
    // A file of the user's own is never deleted.
    if (file.startsWith(stateFolder('drafts'))) fs.removeSync(file);
    process.stdin.destroy();
    return 0;
  }
  tellKept(file);
  process.stdin.destroy();
  return code;
}
