// The page in an export, as `edit` reads it and writes a change of it into a folder.
import fs from 'node:fs';
import path from 'node:path';
import { z } from 'zod';
import { digest } from '../../disk/digest.js';
import { readCache } from '../../disk/read.js';
import { makeFolder, removeIfPresent, replaceFile } from '../../disk/write.js';
import { InputError } from '../../errors/failures.js';
import { baseOfText } from '../../history/base.js';
import type { PageHistory } from '../../history/page-history.js';
import { readPageState } from '../../history/page-record.js';
import { Entity } from '../../mime/entity.js';
import { noLimits } from '../../mime/limits.js';
import type { PageName } from '../../protocol/page-name.js';
import { composeMessage } from '../../protocol/sender/outgoing.js';
import type { Site } from '../../site/site.js';
import { addsTo } from '../../text/merge.js';
import { wrap } from '../../transport/sender/sign-and-send.js';
import { stateFolder } from '../../transport/sender/state-folder.js';
import { warn } from '../output.js';
import { type AuthorCall, authorOf } from '../sending/author.js';
import { type Carrying, putInFolder, tellHowToCarry } from '../sending/carrying.js';
import { asPageText, type Version } from './kept-edit.js';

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
  if (written) replaceFile(record, JSON.stringify({ ...written, isFollowed: true }), 0o600);
}

export class ExportedPage {
  private constructor(
    private readonly call: AuthorCall,
    private readonly copy: Site,
    private readonly carrying: Carrying,
    readonly name: PageName,
    private readonly record: string,
  ) {}

  static async at(call: AuthorCall, copy: Site, carrying: Carrying, name: PageName): Promise<ExportedPage> {
    const { fingerprint } = await authorOf(call);
    return new ExportedPage(call, copy, carrying, name, recordOf(fingerprint, name));
  }

  get site(): string {
    return this.copy.root;
  }

  /** This author's last edit, while its message is still in the folder. */
  private waiting(): z.infer<typeof writtenSchema> | undefined {
    const written = writtenSchema.safeParse(readCache(this.record)).data;
    const file =
      written &&
      written.origin === this.copy.exported?.origin &&
      path.join(this.carrying.folder, written.file);
    return file && fs.existsSync(file) ? { ...written, file } : undefined;
  }

  async read(): Promise<Version> {
    const { copy, name } = this;
    const { history, text } = await readPageState(copy, name, (await copy.config()).settings.page_extension);
    if (!text && history.last?.movedTo)
      throw new InputError(
        `The page "${name}" was renamed to "${history.last.movedTo}". Edit it under that.`,
      );
    const waiting = this.waiting();
    if (waiting && !hasMessage(history, waiting.id)) {
      warn(`This goes on from your edit in ${waiting.file}.`);
      return { text: waiting.text, exists: true };
    }
    removeIfPresent(this.record);
    // A number would still count after a redaction, and the change would bring the removed text back.
    const revision = baseOfText(digest(text ?? ''));
    return { text: asPageText(text?.toString() ?? ''), exists: text !== undefined, revision };
  }

  /**
   * Gives the file. A site merges a change only from a text that it has had, which that of an earlier edit need
   * never be. So a second edit starts from the base of the first, and takes its place, unless that would change the
   * order of the page's messages, or it reverses a part of the first, of which the site may have got a copy.
   */
  async write(text: string, from: Version): Promise<string> {
    const last = this.waiting();
    const [start, sent] = [last?.earlier[0] ?? '', [...(last?.earlier ?? []), from.text]];
    const isJoined =
      last?.text === from.text && !last.isFollowed && !sent.some((one) => addsTo(text, start, one));
    const base = isJoined ? last.base : (from.revision ?? baseOfText(digest(from.text)));
    const earlier = isJoined ? sent : [from.text];
    const message = composeMessage([text], { action: 'change', base, page: this.name });
    const wrapped = await wrap(message, (await authorOf(this.call)).wrapping);
    const file = putInFolder(this.carrying, wrapped);
    const id = Entity.parse(message, noLimits).header('message-id');
    makeFolder(path.dirname(this.record), 0o700);
    replaceFile(
      this.record,
      JSON.stringify({
        origin: this.copy.exported?.origin,
        file: path.basename(file),
        id,
        base,
        text,
        earlier,
      }),
      0o600,
    );
    if (isJoined) removeIfPresent(last.file);
    await tellHowToCarry(this.carrying, file);
    return file;
  }
}

function hasMessage(history: PageHistory, messageId: string): boolean {
  const [found] = history.backward({ messageId });
  return found !== undefined;
}
