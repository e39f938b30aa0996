import type { PageGuard } from '../spool/state/journal.js';
import type { Outcome } from '../spool/outcome.js';
import type { Pending } from '../spool/pending.js';

/**
 * Who must wait if an effect cannot be staged: `page:NAME` for all mail to a page, `file:PATH` for
 * one message. An effect without an owner holds up its whole batch. Behind a change of keys wait
 * `user:NAME`, that user's mail, and `keys`, all mail that would be refused for want of a key.
 */
export type Owner = `page:${string}` | `file:${string}` | `user:${string}` | 'keys';

export interface Write {
  file: string;
  /** The new bytes, or a file of the site to keep as it is. */
  content: Uint8Array[] | { copyOf: string };
  /** Whether the content is still to be decoded. */
  isBase64?: true;
  /** Whether the new bytes follow those that `file` has. It is still replaced whole, in one step. */
  extendsFile?: boolean;
  owner?: Owner;
  /** The maildir that `file` lies in, to be made if it is missing. */
  maildir?: string;
  mode?: number;
  guard?: PageGuard;
}

export interface Append {
  file: string;
  /** The length that the file has now. */
  length: number;
  content: Uint8Array[];
  owner?: Owner;
}

/** A page's file that goes. */
export interface Removal {
  file: string;
  owner: Owner;
  guard: PageGuard;
}

/** All that a batch does to the site. Paths are relative to it. */
export interface Effects {
  writes: Write[];
  appends: Append[];
  removals: Removal[];
  deletions: { maildir: string; name: string; owner: Owner }[];
  inputs: Pending[];
  outcomes: Outcome[];
  /** Only a redaction replaces files of the history. */
  redaction?: {
    /** Files that go. */
    erasures: string[];
    /** Writes and syncs what is too large to hold, into files that were staged empty. */
    fill: (stagedOf: (file: string) => string) => Promise<void>;
  };
}
