// What a redaction tells. None of it holds the secret.
import type { Site } from '../../site/site.js';
import type { Obstacle, Wanted } from './search.js';

/** Some revisions of a page, or a file of the site. */
export type Where = { page: string; revisions: number[] } | { file: string };

export interface Findings {
  /**
   * What goes. A `page` or a `revision` gets a mask. An `original` goes whole, and with it the proof of its revisions.
   * An `answer` is an encrypted mail of the site that may quote the text.
   */
  found: (Where & {
    kind:
      'page' | 'revision' | 'original' | 'attachment' | 'mail' | 'waiting' | 'answer' | 'record' | 'mirror';
  })[];
  /** Where the text stays, since a redaction cannot change that. */
  left: (Where & { kind: 'name' | 'charset' | 'other' })[];
  unsearched: (Where & { kind: Obstacle | 'link' | 'repository' })[];
  /** The remotes of the git mirror. */
  clones: string[];
  /** The mirror's other branches, tags and working trees. While it has any, nothing is removed. */
  branches: string[];
}

/** What the parts of one redaction share. */
export interface Job extends Wanted {
  site: Site;
  findings: Findings;
  /** Begins a stage of so much work, and gives the function that is told of each step. */
  stage: (name: string, total: number) => (step: number) => void;
}

/** Adds a revision to the entry of its page and kind. The revisions of a page come one after the other. */
export function addRevision<Kind>(
  list: (Where & { kind: Kind })[],
  kind: Kind,
  page: string,
  revision: number,
): void {
  const entry = list.slice(-3).find((one) => 'page' in one && one.page === page && one.kind === kind);
  if (entry && 'page' in entry) entry.revisions.push(revision);
  else list.push({ kind, page, revisions: [revision] });
}
