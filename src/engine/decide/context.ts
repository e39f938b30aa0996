import type { Deed } from '../../actions/action.js';
import type { Config } from '../../config/load.js';
import { LocalFault } from '../../errors/failures.js';
import type { Rejection } from '../../errors/reasons.js';
import type { Keyring } from '../../keys/keyring.js';
import type { PageName } from '../../protocol/page-name.js';
import type { Proofs } from '../../schemes/scheme.js';
import type { Site } from '../../site/site.js';
import type { Outcome } from '../../spool/outcome.js';
import type { Opened } from '../open/message.js';
import type { Author, Need } from './authors.js';
import type { Owner } from '../../plan/effects.js';
import type { PageDraft } from '../../plan/page-draft.js';
import type { PageNames } from './page-names.js';
import type { Plan } from '../../plan/plan.js';
import type { ReplayRecord } from './replay-record.js';

/** Who must wait, and why. */
export type Blocked = Map<Owner, string>;

export interface Verdict extends Omit<Outcome, 'file'> {
  /** For the receipt. */
  deeds?: Deed[];
  forReceipt?: string;
  /** Those of its task. */
  waitsFor?: PageName[];
  /** The heading that its only update names. */
  section?: string;
}

export interface Circumstances {
  site: Site;
  config: Config;
  keyring: Keyring;
  replays: ReplayRecord;
  /** Deciding adds to it whatever must stay behind a message that it defers. */
  blocked: Blocked;
}

/** What deciding on the messages of one batch may consult. */
export interface Deciding extends Circumstances {
  plan: Plan;
  now: number;
  draftOf: (page: PageName) => PageDraft;
  pageNames: PageNames;
  /** The refusals that showed only after some parts of a collection had been carried out, in a plan that was given up. */
  lateRefusals: Map<Owner, Rejection>;
  /** The site's own addresses, in lower case: those of the settings, else those on its key. */
  addresses: () => Promise<readonly string[]>;
}

/** A message that has passed the common rules. */
export interface Admitted {
  message: Opened;
  author: Author;
  /** Those of the scheme of the author's signature. */
  proofs: Proofs;
  /** Its name in the spool. */
  name: string;
  /** Its replay ID. */
  id: string;
  arrival: number;
  /** The owner of effects that concern this message alone. */
  owner: Owner;
}

/** One kind of request, with its pages worked out. */
export interface Task {
  needs: Need[];
  /** More pages with whose mail it keeps its order. */
  waitsFor?: PageName[];
  /** Adds the effects to the plan. A Rejection must come before the first of them. */
  carryOut(admitted: Admitted): Promise<Pick<Verdict, 'response' | 'detail' | 'deeds'>>;
}

/** Defers the message if one of these must wait. */
export function requireFree({ blocked }: Deciding, owners: readonly Owner[]): void {
  for (const owner of owners) {
    const obstacle = blocked.get(owner);
    if (obstacle) throw new LocalFault(obstacle);
  }
}
