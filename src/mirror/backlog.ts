// The revisions that the mirror lacks. Only histories whose files have changed are opened.
import { setImmediate } from 'node:timers/promises';
import { sizeOf, stampOf } from '../disk/read.js';
import { LocalFault } from '../errors/failures.js';
import type { PageHistory } from '../history/page-history.js';
import { listPagesWithHistory, readPageState } from '../history/page-record.js';
import { historyFileOf, type Revision } from '../history/revisions.js';
import type { PageName } from '../protocol/page-name.js';
import type { Site } from '../site/site.js';
import { setAsideRemedy } from './branch.js';
import type { Position } from './caches.js';
import { hashOf } from './commit-message.js';

const slice = 5;

/** The mirror shares a thread with the mail and the web view. Awaiting this in a loop gives them their turn. */
export function pacer(): () => Promise<void> {
  let since = performance.now();
  return async () => {
    if (performance.now() - since < slice) return;
    await setImmediate();
    since = performance.now();
  };
}

export interface PageBacklog {
  history: PageHistory;
  /** The page's last revision in the mirror. */
  mirrored?: Revision;
  /** That of the history's file, unless a batch that is not committed has added to it. */
  stamp?: string;
}

const stampOfHistory = (site: Site, page: PageName): string => stampOf(site.path(historyFileOf(page)));

export class Backlog {
  constructor(
    private readonly site: Site,
    private readonly extension: string,
    private readonly folder: string,
    private readonly position: Position,
  ) {}

  /** Throws if the mirror holds a revision of the page that the site does not. */
  async of(page: PageName): Promise<PageBacklog> {
    const { site, folder } = this;
    const stamp = stampOfHistory(site, page);
    const { history } = await readPageState(site, page, this.extension);
    const held = this.position.pages.get(page);
    const mirrored = held && held.revision <= history.count ? history.at(held.revision) : undefined;
    if (held && (!mirrored || hashOf(mirrored) !== held.hash))
      throw new LocalFault(
        `${folder} holds a revision ${held.revision} of ${page} that the site does not have, as after a restore to an earlier state. ${setAsideRemedy(folder)}`,
      );
    const isWhole = sizeOf(site.path(historyFileOf(page))) === history.length;
    return { history, mirrored, stamp: isWhole ? stamp : undefined };
  }

  /** It notes in the position which histories hold nothing new. */
  private async *each(signal?: AbortSignal): AsyncGenerator<PageBacklog> {
    const { site, position } = this;
    const pace = pacer();
    for (const page of new Set([...position.pages.keys(), ...listPagesWithHistory(site).sort()])) {
      await pace();
      signal?.throwIfAborted();
      const held = position.pages.get(page);
      if (held?.stamp === stampOfHistory(site, page)) continue;
      const behind = await this.of(page);
      if (countOf([behind]) > 0) yield behind;
      else if (held) held.stamp = behind.stamp;
    }
  }

  async hasAny(signal?: AbortSignal): Promise<boolean> {
    return !(await this.each(signal).next()).done;
  }

  async all(signal?: AbortSignal): Promise<PageBacklog[]> {
    const found: PageBacklog[] = [];
    for await (const behind of this.each(signal)) found.push(behind);
    return found;
  }
}

export function countOf(backlog: readonly PageBacklog[]): number {
  return backlog.reduce((sum, { history, mirrored }) => sum + history.count - (mirrored?.revision ?? 0), 0);
}
