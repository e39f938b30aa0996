// The revisions that the mirror lacks. Only histories whose files have changed are opened.
import { setImmediate } from 'node:timers/promises';
import { sizeOf, stampOf } from '../disk/read.js';
import { LocalFault } from '../errors/failures.js';
import { committedLog } from '../history/log/log-file.js';
import { type Cursor, inLogOrder } from '../history/log/order.js';
import type { PageHistory } from '../history/page-history.js';
import { listPagesWithHistory, readPageState } from '../history/page-record.js';
import { historyFileOf, type Revision } from '../history/revisions.js';
import type { PageName } from '../protocol/page-name.js';
import type { Site } from '../site/site.js';
import { setAsideRemedy } from './branch.js';
import type { Position } from './caches.js';
import { hashOf } from './commit-message.js';
import type { Mirror } from './repository.js';

const slice = 5;
let sliceEnd = 0;

/** The mirror shares a thread with the mail and the web view. Awaiting this in a loop gives them their turn. */
export async function pace(): Promise<void> {
  if (performance.now() < sliceEnd) return;
  await setImmediate();
  sliceEnd = performance.now() + slice;
}

const mostAhead = 32;

/** It reads a few revisions at a time, since every page of a site may have one of these. */
export class PageBacklog implements Cursor {
  private ahead: Revision[] = [];
  private size = 1;

  constructor(
    readonly history: PageHistory,
    /** The page's last revision in the mirror. */
    public last: Revision | undefined,
    /** That of the history's file, unless a batch that is not committed has added to it. */
    readonly stamp: string | undefined,
  ) {}

  get page(): PageName {
    return this.history.page;
  }

  get done(): number {
    return this.last?.revision ?? 0;
  }

  get next(): Revision | undefined {
    const { history, done } = this;
    if (this.ahead.length === 0) {
      this.ahead = [...history.forward(done + 1, Math.min(history.count, done + this.size))];
      this.size = Math.min(this.size * 4, mostAhead);
    }
    return this.ahead[0];
  }

  advance(): void {
    this.last = this.ahead.shift();
  }
}

/** Throws if the mirror holds a revision of the page that the site does not. */
async function backlogOfPage(
  { site, settings, folder }: Mirror,
  position: Position,
  page: PageName,
): Promise<PageBacklog> {
  const file = site.path(historyFileOf(page));
  const stamp = stampOf(file);
  const { history } = await readPageState(site, page, settings.page_extension);
  const held = position.pages.get(page);
  const mirrored = held && held.revision <= history.count ? history.at(held.revision) : undefined;
  if (held && (!mirrored || hashOf(mirrored) !== held.hash))
    throw new LocalFault(
      `${folder} holds a revision ${held.revision} of ${page} that the site does not have, as after a restore to an earlier state. ${setAsideRemedy(folder)}`,
    );
  return new PageBacklog(history, mirrored, sizeOf(file) === history.length ? stamp : undefined);
}

/** It notes in the position which histories hold nothing new. */
export async function backlogOf(mirror: Mirror, position: Position): Promise<PageBacklog[]> {
  const { site, signal } = mirror;
  const found: PageBacklog[] = [];
  for (const page of new Set([...position.pages.keys(), ...listPagesWithHistory(site).sort()])) {
    await pace();
    signal?.throwIfAborted();
    const held = position.pages.get(page);
    if (held?.stamp === stampOf(site.path(historyFileOf(page)))) continue;
    const backlog = await backlogOfPage(mirror, position, page);
    if (backlog.next) found.push(backlog);
    else if (held) held.stamp = backlog.stamp;
  }
  return found;
}

export interface Step {
  page: PageName;
  revision: Revision;
  before?: Revision;
  /** With the last revision in the history's file, the stamp of that file. */
  stamp?: string;
}

export const sizeOfLog = (site: Site): number => committedLog(site).head?.size ?? 0;

/**
 * In the log's order. The log had `size` entries before the backlog was read. What it has gained since may have been
 * seen only in part, such as half of a rename, and is left to the next pass.
 */
export function* stepsOf(
  site: Site,
  backlog: readonly PageBacklog[],
  size: number,
): Generator<Step, undefined> {
  const sizeByNow = sizeOfLog(site);
  for (const { page, history, next, last: before, stamp } of inLogOrder(backlog)) {
    const revision = next as Revision;
    const { logged = -1 } = revision;
    if (logged >= size && logged < sizeByNow) return;
    yield { page, revision, before, stamp: revision.revision === history.count ? stamp : undefined };
  }
}

export function countOf(backlog: readonly PageBacklog[]): number {
  return backlog.reduce((sum, { history, done }) => sum + history.count - done, 0);
}
