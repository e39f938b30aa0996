// The page in an export, as `edit` reads it and writes a change of it into a folder.
import fs from 'node:fs';
import path from 'node:path';
import { z } from 'zod';
import { digest } from '../../disk/digest.js';
import { readCache } from '../../disk/read.js';
import { removeIfPresent } from '../../disk/write.js';
import { InputError } from '../../errors/failures.js';
import { baseOfText } from '../../history/base.js';
import { readPageState } from '../../history/page-record.js';
import { Entity } from '../../mime/entity.js';
import { noLimits } from '../../mime/limits.js';
import type { PageName } from '../../protocol/page-name.js';
import { composeMessage } from '../../protocol/sender/outgoing.js';
import type { Site } from '../../site/site.js';
import { addsTo } from '../../text/merge.js';
import { savePrivately, stateFolder } from '../../transport/sender/state-folder.js';
import { warn } from '../output.js';
import { type AuthorCall, authorOf } from '../sending/author.js';
import { type Carrying, putInFolder, tellHowToCarry } from '../sending/carrying.js';
import { asPageText, type Version } from './kept-edit.js';
import { type EditedPage, editOnce } from './rounds.js';

/** What the last edit of a page wrote. Its message may be encrypted to the site, and so cannot tell. */
const writtenSchema = z.object({
  origin: z.string(),
  file: z.string(),
  id: z.string(),
  base: z.number(),
  text: z.string(),
  /** The text of the base, and those of the messages whose place this one took. */
  earlier: z.array(z.string()),
  isFollowed: z.boolean().optional(),
});

const recordOf = (fingerprint: string, page: PageName): string =>
  stateFolder('carried', `${digest(`${fingerprint} ${page}`)}.json`);

/** Tells `edit` of another message for the page, which that of an earlier edit must stay ahead of. */
export function noteLaterMessage(fingerprint: string, page: PageName): void {
  const record = recordOf(fingerprint, page);
  const written = writtenSchema.safeParse(readCache(record)).data;
  if (written) savePrivately(record, JSON.stringify({ ...written, isFollowed: true }));
}

export async function exportedPage(
  call: AuthorCall,
  copy: Site,
  carrying: Carrying,
  name: PageName,
): Promise<EditedPage> {
  const [record, origin] = [recordOf((await authorOf(call)).fingerprint, name), copy.exported?.origin];

  /** This author's last edit, while its message is still in the folder. */
  function waiting(): z.infer<typeof writtenSchema> | undefined {
    const written = writtenSchema.safeParse(readCache(record)).data;
    if (!written || written.origin !== origin) return undefined;
    const file = path.join(carrying.folder, written.file);
    return fs.existsSync(file) ? { ...written, file } : undefined;
  }

  async function read(): Promise<Version> {
    const { history, text } = await readPageState(copy, name, (await copy.config()).settings.page_extension);
    const movedTo = history.last?.movedTo;
    if (!text && movedTo)
      throw new InputError(`The page "${name}" was renamed to "${movedTo}". Edit it under that.`);
    const last = waiting();
    const [arrived] = last ? history.backward({ messageId: last.id }) : [];
    if (last && !arrived) {
      warn(`This goes on from your edit in ${last.file}.`);
      return { text: last.text, exists: true };
    }
    removeIfPresent(record);
    // A number would still count after a redaction, and the change would bring the removed text back.
    const revision = baseOfText(digest(text ?? ''));
    return { text: asPageText(text?.toString() ?? ''), exists: text !== undefined, revision };
  }

  /**
   * Gives the file. A site merges a change only from a text that it has had, which that of an earlier edit need
   * never be. So a second edit starts from the base of the first, and takes its place, unless that would change the
   * order of the page's messages, or it reverses a part of the first, of which the site may have got a copy.
   */
  async function write(text: string, from: Version): Promise<string> {
    const last = waiting();
    const [start, sent] = [last?.earlier[0] ?? '', [...(last?.earlier ?? []), from.text]];
    const isJoined =
      last?.text === from.text && !last.isFollowed && !sent.some((one) => addsTo(text, start, one));
    const base = isJoined ? last.base : (from.revision ?? baseOfText(digest(from.text)));
    const earlier = isJoined ? sent : [from.text];
    const message = composeMessage([text], { action: 'change', base, page: name });
    const file = putInFolder(carrying, await (await authorOf(call)).seal(message));
    const id = Entity.parse(message, noLimits).header('message-id');
    savePrivately(record, JSON.stringify({ origin, file: path.basename(file), id, base, text, earlier }));
    if (isJoined) removeIfPresent(last.file);
    await tellHowToCarry(carrying, file);
    return file;
  }

  const finish: EditedPage['finish'] = async (edit, manner) => {
    const text = await editOnce(edit, manner);
    return text === undefined
      ? { status: 'unchanged' }
      : { status: 'written', file: await write(text, edit.state.base) };
  };
  return { site: copy.root, name, read, finish };
}
