// What is read of each listed page: its last change, its words and its links. That is done between requests.
import { setImmediate } from 'node:timers/promises';
import { sizeOf } from '../../disk/read.js';
import { isFault, unlessFaulty } from '../../errors/failures.js';
import type { PageHistory } from '../../history/page-history.js';
import { type PageState, readPageState } from '../../history/page-record.js';
import { unrecordedEdit } from '../../history/provenance.js';
import type { PageHead } from '../../history/recent-changes.js';
import { formerNamesOf, importOf } from '../../history/renames.js';
import type { Viewer } from '../../history/viewer.js';
import type { PageName } from '../../protocol/page-name.js';
import type { Site } from '../../site/site.js';
import type { Syntax } from '../../text/syntax.js';
import { limits } from '../limits.js';
import type { Origin } from '../markup/target.js';
import { indexOfLinks, type LinkIndex } from './link-index.js';
import { readingOf, type SeenText, sizeInMemory } from './seen-text.js';

export interface Entry {
  readonly page: PageName;
  /** False for a page that has only a history. */
  readonly exists: boolean;
  /** The file that changes whenever the page does. */
  readonly file: string;
  readonly stamp: string;
  /** Absent until the page is read, and if it is too large or cannot be read. */
  head?: PageHead;
  /** For a page that is gone, the names that it has had since, each with its stamp when that was found. */
  way?: { page: PageName; stamp?: string }[];
  formerNames?: PageName[];
  /** What search looks at, if there is room for it, and whether that is more than the name. */
  seen?: SeenText;
  hasText?: boolean;
  links?: LinkIndex;
  /** Where an import put its wiki, once that has been looked up. */
  imported?: { root?: string };
}

export interface Form {
  extension: string;
  syntax: Syntax;
}

/** A list waits only for the heads of the pages, and not until their texts have been rendered. */
export type Part = 'head' | 'text';

/** A relative link that leads nowhere is tried from each of these. */
const mostFormerNames = 5;

/** It asks for the history when a link needs that. A name that the viewer may not read has no part in it. */
export function originOf(entry: Entry, history: () => PageHistory, viewer?: Viewer): Required<Origin> {
  const former = (): PageName[] =>
    entry.exists ? (entry.formerNames ??= unlessFaulty(() => formerNamesOf(history())) ?? []) : [];
  const isKnown = (name: PageName): boolean => viewer?.mayRead(name) ?? true;
  return {
    page: entry.page,
    formerNames: () => former().slice(0, mostFormerNames).filter(isKnown),
    root() {
      entry.imported ??=
        unlessFaulty(() => {
          const imported = importOf(history());
          return imported && { root: imported.root ?? '' };
        }) ?? {};
      const { root } = entry.imported;
      // An earlier page of this name may have come from a root that is private.
      const isOwn = root && [entry.page, ...former()].some((name) => name.startsWith(`${root}/`));
      return (root === '' || isOwn) && former().every(isKnown) ? root : undefined;
    },
  };
}

/** The milliseconds that the densest text of this size takes on a slow machine. */
function costOf({ file }: Entry): number {
  const size = unlessFaulty(() => sizeOf(file)) ?? 0;
  return size > limits.searched ? 0 : size / (size > limits.rendered ? 3000 : 350);
}

export class Contents {
  readonly unread = { head: new Set<Entry>(), text: new Set<Entry>() };
  private heldBytes = 0;
  /** While it reads in the background, how long the last slice took. A request may have waited for that. */
  private slice?: number;

  constructor(
    private readonly site: Site,
    private readonly form: () => Form,
  ) {}

  add(entry: Entry): void {
    this.unread.head.add(entry);
    if (entry.exists) this.unread.text.add(entry);
  }

  forget(entry: Entry): void {
    this.unread.head.delete(entry);
    this.unread.text.delete(entry);
    this.heldBytes -= sizeInMemory(entry.seen);
  }

  /** One page that cannot be read must not take the lists of all others with it. */
  private async stateOf({ page, exists, file }: Entry, most: number): Promise<PageState | undefined> {
    try {
      return exists && sizeOf(file) > most
        ? undefined
        : await readPageState(this.site, page, this.form().extension);
    } catch (error) {
      if (isFault(error)) return undefined;
      throw error;
    }
  }

  private keepHead(entry: Entry, state: PageState | undefined): void {
    if (this.unread.head.delete(entry) && state)
      entry.head = { history: state.history, edit: unrecordedEdit(state) };
  }

  async seenTextOf(entry: Entry): Promise<SeenText> {
    if (entry.seen) return entry.seen;
    const state = await this.stateOf(entry, limits.searched);
    const { seen, links } = readingOf(entry.page, state, this.form().syntax);
    entry.hasText = state?.text !== undefined;
    if (!this.unread.text.delete(entry)) return seen;
    if (state) {
      this.keepHead(entry, state);
      entry.links = indexOfLinks(
        links,
        originOf(entry, () => state.history),
      );
    }
    if (this.heldBytes + sizeInMemory(seen) <= limits.searchText)
      this.heldBytes += sizeInMemory((entry.seen = seen));
    return seen;
  }

  /** Gives whether it got to the end. It reads at `least` so many pages, whatever the time. */
  private async read(part: Part, time: number, least = 0): Promise<boolean> {
    const end = performance.now() + time;
    for (const entry of this.unread[part]) {
      // A large page must not take a request past its limit, which would end the thread with all that it has read.
      if (least-- <= 0 && performance.now() + (part === 'text' ? costOf(entry) : 0) > end) return false;
      if (part === 'text') await this.seenTextOf(entry);
      else this.keepHead(entry, await this.stateOf(entry, limits.page));
    }
    return true;
  }

  /** In slices, between which the thread answers requests. A bug is met again by the next request, which reports it. */
  async readInBackground(): Promise<void> {
    if (this.slice !== undefined) return;
    this.slice = 0;
    for (const part of ['text', 'head'] as const)
      for (let isDone = false; !isDone;) {
        await setImmediate();
        const start = performance.now();
        isDone = await this.read(part, 10, 1).catch(() => true);
        this.slice = performance.now() - start;
      }
    this.slice = undefined;
  }

  /** Reads the pages that have changed. Gives false if that takes more than this share of a request's time. */
  async readAll(part: Part, share: number): Promise<boolean> {
    void this.readInBackground();
    return this.read(part, limits.time * share - (this.slice ?? 0));
  }
}
