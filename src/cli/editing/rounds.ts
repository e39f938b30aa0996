// One round in the editor, and what `edit` needs of the page that it is for.
import { setTimeout } from 'node:timers/promises';
import { InputError, LocalFault } from '../../errors/failures.js';
import { runEditor } from './editor.js';
import type { KeptEdit, Version } from './kept-edit.js';
import { countDividers, hasMarkers } from '../../text/merge.js';

/** Nobody reads a page and leaves the editor in fewer milliseconds. */
const shortestVisit = 1000;

/** An editor fills the terminal, so what was just said needs a moment to be read. */
export async function pauseForReading(): Promise<void> {
  if (process.stderr.isTTY) await setTimeout(2000);
}

export interface Manner {
  allowsMarkers: boolean;
  /** Told when the editor takes the terminal, and when it gives it back. */
  onEditor(isOpen: boolean): void;
}

export interface EditedPage {
  /** The URL or folder of its site. */
  site: string;
  name: string;
  read(): Promise<Version>;
  /** Ends when the page has what was typed into the file, or will get it. Throws if that cannot be reached for now. */
  finish(edit: KeptEdit, manner: Manner): Promise<{ status: string; file?: string; checkpoint?: string }>;
}

async function openEditor(edit: KeptEdit, manner: Manner): Promise<void> {
  const started = Date.now();
  manner.onEditor(true);
  const failure = await runEditor(edit.file).finally(() => manner.onEditor(false));
  edit.makePrivate();
  const isUntouched = !edit.state.unanswered && edit.isAsBegun();
  // Nothing was typed, and the page may be private.
  if (failure && isUntouched) edit.remove();
  if (failure) throw new LocalFault(`${failure} Nothing was sent.`);
  // Its window may still be open, and the file must be there for it to save.
  if (process.stdin.isTTY && Date.now() - started < shortestVisit && edit.read() === edit.state.base.text)
    throw new LocalFault(
      'The editor ended at once. If it opens a window of its own, make it wait, as in EDITOR="code --wait".',
    );
}

function checkSendable(text: string, { state }: KeptEdit, { allowsMarkers }: Manner): void {
  if (text === '')
    throw new InputError(
      'The text is empty, so nothing was sent. To remove the page, use "moinspool send --action delete".',
    );
  const hasLeftovers =
    hasMarkers(text, state.base.text) || countDividers(text) > (state.dividers ?? Infinity);
  if (hasLeftovers && !allowsMarkers)
    throw new InputError(
      'The text still has conflict markers (<<<<<<<, ======= or >>>>>>>), so it was not sent. Take them out, or add --allow-markers if they belong on the page.',
    );
}

/** Opens the editor, and gives the text that is fit to send; undefined if nothing was changed. */
export async function editOnce(edit: KeptEdit, manner: Manner): Promise<string | undefined> {
  await openEditor(edit, manner);
  const text = edit.read();
  if (text === edit.state.base.text) return undefined;
  checkSendable(text, edit, manner);
  return text;
}
