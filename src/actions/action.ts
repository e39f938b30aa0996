// What an action must say of itself, and what it is given to decide with.
import type { Config } from '../config/load.js';
import type { Right } from '../config/permissions.js';
import type { LogEntry } from '../history/provenance.js';
import type { Attribution, Revision } from '../history/revisions.js';
import type { PageDraft } from '../plan/page-draft.js';
import type { Plan } from '../plan/plan.js';
import type { PageName } from '../protocol/page-name.js';
import type { Headline } from '../protocol/receipt-marks.js';
import type { Update } from '../protocol/request.js';
import type { Correspondent } from '../schemes/scheme.js';
import type { Site } from '../site/site.js';

/** One thing that a message did, or would have done, to a page. */
export interface Deed {
  page: PageName;
  kind: Headline;
  /** What the receipt says of it, and then of what its reader can do next. */
  sentence: string;
  advice?: string[];
  /** The page's revision after it. */
  revision?: number;
  /** Such a deed cannot be undone itself. */
  isWithdrawal?: boolean;
  isGone?: boolean;
  formerName?: PageName;
  /** For the outcome too. */
  detail?: string;
  /** The file of the response. */
  response?: string;
  /** Whether a copy of the request must not get that response. */
  isGivenOnce?: boolean;
}

/** A change of a page, by a signer or by the administrator. */
export interface Changing {
  plan: Plan;
  config: Config;
  draftOf: (page: PageName) => PageDraft;
  page: PageName;
  time: number;
  /** Keeps the evidence. Call it only when nothing can be refused any more. */
  attribution?: () => Attribution;
}

/** Each gives an entity for the site to sign: for the file in the spool, and for a mail if that differs. */
export interface Response {
  filed: (head: string, mark: string) => Buffer;
  mailed?: Response['filed'];
  /** A whole mail, in place of both, for someone who gets it unencrypted. It must hold no private text. */
  inClear: Response['filed'];
  /** The first stored message that it holds. */
  holds?: string;
}

/** Where a user's notices go. */
export interface Addressee {
  address: string;
  /** What to encrypt to. Without it, the address is one that its provider vouches for. */
  key?: Correspondent;
}

/** The same for a message that has passed the rules for all mail, and whose author has the action's rights. */
export interface Acting extends Required<Changing> {
  user: string;
  signer: string;
  signedAt: number;
  isFromProgram: boolean;
  /** Whether the author gets the response's `inClear`. */
  isAnsweredInClear: boolean;
  /** The site's mail about this page that the message replies to. */
  reply(): Promise<
    { revision?: number; isRefusal?: boolean; aboutStore?: string; isSigned: boolean } | undefined
  >;
  /** Undefined if no notice can reach the author. */
  addressee(): Promise<Addressee | undefined>;
  siteAddresses(): Promise<readonly string[]>;
  /** Defers the message if mail for that page is waiting. */
  requireFree(page: PageName): void;
  /** The Message-ID that the signature of an earlier message covers. */
  signedIdOf(by: Attribution): Promise<string | undefined>;
  /** Puts the update into the page's store. */
  store(update: Update): void;
  /** Gives the deed with its response. */
  respond(deed: Deed, response: Response): Promise<Deed>;
}

/** What mail can ask for. */
export interface Action<Asked> {
  /** The author needs one of these on the page, if any is named. Everyone has `Read` on a public page. */
  rights(asked: Asked, page: PageName): readonly Right[];
  /** They need it on this page too. */
  secondPage?(asked: Asked): PageName;
  /** Without it, the message is first in its batch, and so finds the whole history on disk. */
  sharesBatch?: true;
  /** Whether mail to an old name, if it has no base, may go to the page under its new one. */
  followsRename?: true;
  /** While the message is deferred, mail for these pages waits too. */
  holdsUp?(site: Site, page: PageName, user: string | undefined): PageName[];
  /** Refuses it. In a collection, all parts are checked before any is carried out. */
  check?(asked: Asked, acting: Acting): void;
  /** Adds the effects to the plan. A Rejection after the first effect of its message makes the batch begin again. */
  carryOut(asked: Asked, acting: Acting): Deed | Promise<Deed>;
  /** For the help on the web, if it mends mistakes: an Update-Action, and what that does. */
  help?: [line: string, effect: string];
}

/** The fields by which a revision does more than add its text or replace the page with it. */
export const marks = [
  'undoes',
  'restores',
  'gone',
  'movedTo',
  'removes',
  'partial',
  'patch',
  'imported',
] as const;

export const wrongForm = 'It does not have the form of its action.';

/** What makes revisions. */
export interface Recorded {
  /** For the audit: the sets of marks that its revisions may have. */
  forms: (typeof marks)[number][][];
  /** Gives what else is wrong with one. `before` is the SHA-256 of the page before it. */
  audit?(
    site: Site,
    page: PageName,
    revision: Revision,
    before: string,
  ): string | undefined | Promise<string | undefined>;
  /** The audit's note on one that nobody signed. Without it, that is a failure. */
  unsigned?: string;
  /** What follows the signer's name. `named` leaves out a page that the visitor may not know of. */
  onWeb(entry: LogEntry, named: (word: string, page?: PageName) => string): string;
  /** The subject of its commit. */
  inMirror(page: PageName, revision: Revision): string;
}
