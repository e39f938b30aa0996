import { createInterface } from 'node:readline';
import fs from 'fs-extra';
import { quote } from 'shlex';
import { replaceFile } from '../../disk/write.js';
import { stateFolder } from '../../transport/sender/state-folder.js';
import { runEditor } from './editor.js';
import { exitCodeAfter, warn } from '../output.js';

/** Saves a draft where only its writer can read it, and gives the file. */
export function keepDraft(draft: Uint8Array): string {
  fs.ensureDirSync(stateFolder('drafts'), 0o700);
  const file = stateFolder('drafts', `${new Date().toISOString().replace(/[:.]/g, '-')}-${process.pid}.txt`);
  replaceFile(file, draft, 0o600);
  return file;
}

export function tellKept(file: string): void {
  warn(`The draft is kept. Go on with: moinspool draft send --edit ${quote(file)}`);
}

async function edit(file: string): Promise<boolean> {
  const failure = await runEditor(file);
  if (failure) warn(failure);
  return !failure;
}

/** Reads one answer, and then lets go of the terminal for the editor. */
async function* answers(): AsyncGenerator<string, string> {
  const prompt = '[s]end, [e]dit again, [p]ostpone or [d]iscard? ';
  const piped = process.stdin.isTTY
    ? undefined
    : createInterface({ input: process.stdin })[Symbol.asyncIterator]();
  for (;;) {
    process.stderr.write(prompt);
    const reader = piped ? undefined : createInterface({ input: process.stdin, terminal: false });
    const line = await (piped ?? (reader as NonNullable<typeof reader>)[Symbol.asyncIterator]()).next();
    reader?.close();
    if (line.done) return 'p';
    // "Stop" must not send, nor "done" discard.
    yield (
      /^(?:s(?:end)?|e(?:dit)?|p(?:ostpone)?|d(?:iscard)?)$/
        .exec(line.value.trim().toLowerCase())?.[0]
        .charAt(0) ?? ''
    );
  }
}

/** Edits a draft, or the file of one, until it is sent, postponed or discarded. Gives the exit code. */
export async function editAndOffer(
  draft: Uint8Array | string,
  send: (edited: Buffer) => Promise<string[]>,
): Promise<number> {
  const file = typeof draft === 'string' ? draft : keepDraft(draft);
  // A file of the user's own is never deleted.
  const forget = (): void => {
    if (file.startsWith(stateFolder('drafts'))) fs.removeSync(file);
  };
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
    forget();
    process.stdin.destroy();
    return 0;
  }
  tellKept(file);
  process.stdin.destroy();
  return code;
}
