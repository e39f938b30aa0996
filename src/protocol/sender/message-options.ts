import type { ActionWith, ActionWord } from '../vocabulary.js';

/** A file that goes along with a text. */
export interface MessageAttachment {
  /** Its name, without a folder. */
  name: string;
  /** A string is sent as UTF-8. */
  data: Uint8Array | string;
  /** Its MIME type. By default the name's extension decides. */
  type?: string;
}

export interface MessageOptions {
  page?: string;
  /**
   * The default is `insert`, for which `append` is another word. `fetch` makes a fetch request whose commands
   * are the texts. `show` asks for the page's text, and needs none. `undo`, `delete`, `revert 3` and
   * `rename New Name` take no text; after a bare `revert` or `rename`, the one text is the number or the name.
   */
  action?:
    | ActionWord
    | 'append'
    | `${ActionWith<{ argument: 'N' }>} ${number}`
    | `${ActionWith<{ argument: 'NAME' }>} ${string}`;
  /** The revision that the action starts from. If the page has moved on, a `change` is merged, and any other is `stale`. */
  base?: number;
  /** The heading of the section that an insert, a replace, a change or a `show` is about. */
  section?: string;
  /** Words that stand on the page once. A `change` puts `new` in their place, and then takes no text and no base. */
  old?: string;
  new?: string;
  /** Files for an insert, a replace, a change or a store. They go with one text, or with none. */
  attachments?: readonly MessageAttachment[];
  /** The Message-ID of an earlier message of yours to the same page, which this one withdraws. It takes no text. */
  cancel?: string;
  from?: string;
  to?: string;
  subject?: string;
  /** The MIME type of the texts, `text/plain` by default. */
  type?: string;
  date?: Date;
}
