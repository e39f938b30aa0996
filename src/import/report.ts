import type { PageName } from '../protocol/page-name.js';

export interface Omission {
  /** Within the source. */
  path: string;
  /** The cause and the remedy. */
  why: string;
}

export interface ImportReport {
  /** What the folder was taken for. */
  source: string;
  dryRun: boolean;
  /** Those that came in, without those that the source has deleted. */
  pages: number;
  /** How many of them anyone may read. */
  public: number;
  /** Pages of which only the history came in. */
  deleted: number;
  /** Pages that an earlier run brought. */
  already: number;
  revisions: number;
  attachments: number;
  /** What should have come in, and could not. */
  failed: Omission[];
  /** What is left out on purpose. */
  skipped: Omission[];
  /** What came in otherwise than one might expect. */
  notes: Omission[];
  /** The pages that are not public, whatever web.public says. */
  closed: PageName[];
  deadLinks: { page: PageName; target: string }[];
}
