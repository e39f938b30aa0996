// From the editor to the page and, where someone else was quicker, back to the editor.
import { setTimeout } from 'node:timers/promises';
import { InputError, LocalFault } from '../../errors/failures.js';
import { runEditor } from './editor.js';
import { warn } from '../output.js';
import type { KeptEdit, Version } from './kept-edit.js';
import { countDividers, hasMarkers, merge } from '../../text/merge.js';
import type { RemotePage } from './remote-page.js';
import { repeatUnanswered, save } from './saving.js';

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

/** Brings what others have changed into the file. False if the page then has all that the file has. */
function takeIn(now: Version, edit: KeptEdit): boolean {
  const { base, page } = edit.state;
  if (!now.exists) {
    edit.note({ base: now });
    throw new InputError(
      `The page "${page}" was deleted or renamed while you were editing, so your text was not applied. Going on creates it again.`,
    );
  }
  const { text, conflicts } = merge(edit.read(), base.text, now.text);
  // The text goes first. After a crash between the two, the new base with the old text would undo the others' work.
  edit.write(text);
  edit.note({ base: now, dividers: conflicts > 0 ? countDividers(text) - conflicts : undefined });
  if (text === now.text) return false;
  const places = conflicts === 1 ? '1 place conflicts' : `${conflicts} places conflict`;
  warn(
    `Someone has changed "${page}" meanwhile. ${
      conflicts > 0
        ? `${places} with your changes: choose the text between <<<<<<< and >>>>>>>, and take the markers out.`
        : 'Their changes are merged with yours. Check the result, and leave the editor to send it.'
    }`,
  );
  return true;
}

/** Opens the editor, and gives the text that is fit to send; undefined if nothing was changed. */
export async function editOnce(edit: KeptEdit, manner: Manner): Promise<string | undefined> {
  await openEditor(edit, manner);
  const text = edit.read();
  if (text === edit.state.base.text) return undefined;
  checkSendable(text, edit, manner);
  return text;
}

/** Ends when the page has what was typed into the file. Throws if that cannot be reached for now. */
export async function editUntilSaved(
  edit: KeptEdit,
  page: RemotePage,
  manner: Manner,
): Promise<'applied' | 'unchanged'> {
  const isDone = (): boolean => edit.read() === edit.state.base.text;
  let wasApplied = await repeatUnanswered(edit, page);
  // An editor with a window of its own may have saved more while the text was on its way.
  while (!wasApplied || !isDone()) {
    const text = await editOnce(edit, manner);
    if (text === undefined) break;
    const now = await save(edit, page, text);
    if (!now) wasApplied = true;
    else if (takeIn(now, edit)) await pauseForReading();
    else break;
  }
  return wasApplied ? 'applied' : 'unchanged';
}
