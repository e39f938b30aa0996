// What signed content asks for, once a reader has read it.
import type { Headers } from './headers.js';
import type { Naming, PageName } from './page-name.js';
import type { ActionWith } from './vocabulary.js';

export interface Attachment {
  /** Safe as a file name, and the same only for the same name and content. */
  name: string;
  data: Uint8Array;
  /** A large file stays as it is in the signed mail, which must be kept anyway, until it is written. */
  isBase64?: true;
}

export type Action = ActionWith<{ form: 'update' }>;

/** How a page's own text has come back through a mail program. */
export interface Copy {
  /** Only `plain` mail can have been wrapped for good. An `exact` one has the headers of a program. */
  form: 'exact' | 'preformatted' | 'html' | 'flowed' | 'plain';
  /** Whether its opening lines have more blank lines than usual, so that its text may have too. */
  isSpread: boolean;
  /** What follows the text and was taken for a footer or a quote by its looks alone, from the line feed before it. */
  leftOff: string;
  /** Whether no text at all is meant so: it is a section's, and only a footer follows its closing line. */
  mayBeEmpty: boolean;
}

export interface Update extends Naming {
  action: Action | 'cancel';
  /** False for an insert that is one only because the mail names no action. */
  namesAction?: boolean;
  /** The revision that a replace or a change was made from. */
  base?: number;
  /** The heading that it is about, as its author gave it. */
  section?: string;
  /** For a change that has no base and no text: the words to find, and those to put in their place. */
  exchange?: { old: string; new: string };
  /** The Message-ID of the author's earlier message that this one supersedes or cancels. */
  withdraws?: string;
  /** What goes onto the page. */
  text: string;
  copy?: Copy;
  attachments: Attachment[];
  /** What goes into the store, for one update among several. */
  part?: { headers: Headers; entity: Uint8Array };
}

/** What can be done to a page as a whole. `revision` is the one to bring back. */
export type PageWish =
  | { action: Exclude<ActionWith<{ form: 'page' }>, ActionWith<{ argument: 'N' | 'NAME' }>> }
  | { action: ActionWith<{ argument: 'N' }>; revision: number }
  | { action: ActionWith<{ argument: 'NAME' }>; newName: PageName };

export type PageAction = { kind: 'page'; base?: number } & PageWish & Naming;

export type Request =
  | PageAction
  | { kind: 'updates'; updates: Update[] }
  | ({ kind: 'fetch'; commands: string[]; isTyped?: boolean } & Naming)
  | ({ kind: 'show'; section?: string } & Naming)
  | { kind: 'keys'; data: Uint8Array };
