// What a thread remembers of all pages: their names, last changes, words and links. It holds private pages too,
// so whatever it gives out is sifted for one viewer.
import { setImmediate, setTimeout } from 'node:timers/promises';
import { layout } from '../../config/layout.js';
import type { Settings } from '../../config/settings.js';
import { sizeOf, stampOf } from '../../disk/read.js';
import { isFault, unlessFaulty } from '../../errors/failures.js';
import { Fates } from '../../history/fates.js';
import {
  committedHistory,
  listPages,
  listPagesWithHistory,
  type PageState,
  readPageState,
} from '../../history/page-record.js';
import { unrecordedEdit } from '../../history/provenance.js';
import { formerNamesOf, importOf } from '../../history/renames.js';
import { historyFileOf } from '../../history/revisions.js';
import type { PageHead } from '../../history/recent-changes.js';
import type { Viewer } from '../../history/viewer.js';
import { fileOf, type PageName } from '../../protocol/page-name.js';
import type { Site } from '../../site/site.js';
import { readJournal } from '../../spool/state/journal.js';
import { limits } from '../limits.js';
import { type Syntax, syntaxOf } from '../../text/syntax.js';
import { meaningsOf, type Origin, type PageLink } from '../markup/target.js';
import { endOf, indexOfLinks, type LinkIndex, NameIndex } from './link-index.js';
import { LogTail } from './log-tail.js';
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
  /** Those of that text, until they are filed in `links`. */
  unfiled?: PageLink[];
  links?: LinkIndex;
  /** Where an import put its wiki, once that has been looked up. */
  imported?: { root?: string };
}

/** What is found out about a page. Each is read by itself, so that a view waits only for what it needs. */
export type Part = 'head' | 'text' | 'links';

/** A relative link that leads nowhere is tried from each of these. */
const mostFormerNames = 5;

/** A site with more is looked at in the background, for so many milliseconds after its last visit. */
const [manyPages, watchTime] = [500, 600_000];

/** How fast search takes in the densest text on a slow machine. */
const bytesPerMillisecond = 3000;

const stampIn = (file: string): string => unlessFaulty(() => stampOf(file)) ?? 'faulty';

const byName = new Intl.Collator('en', { numeric: true }).compare;

export class Catalogue {
  /** The time between two looks at all files, which find edits by hand. A small site is looked at for every request. */
  lifetime = 0;
  private entries = new Map<PageName, Entry>();
  private sorted?: Entry[];
  private byFoldedName?: NameIndex;
  private readonly unread = new Set<Entry>();
  private readonly unseen = new Set<Entry>();
  private readonly unparsed = new Set<Entry>();
  private heldBytes = 0;
  private form: { extension: string; syntax: Syntax } = { extension: '', syntax: 'plain' };
  private looked = -Infinity;
  private asked = 0;
  private stamps = '';
  private histories?: { stamp: string; pages: PageName[] };
  private watching?: Promise<void>;
  private readonly log: LogTail;
  private redaction = '';
  private isWorking = false;

  constructor(private readonly site: Site) {
    this.log = new LogTail(site);
  }

  /** The folders of which one changes with every batch of mail. */
  get folders(): string[] {
    return [layout.state, layout.pages].map((folder) => this.site.path(folder));
  }

  /** Finds which pages have come, gone or changed. It reads none of them. An edit by hand to `page` counts at once. */
  refresh(settings: Settings, page?: PageName): void {
    const { site } = this;
    const form = { extension: settings.page_extension, syntax: syntaxOf(settings) };
    const isSameForm = form.extension === this.form.extension && form.syntax === this.form.syntax;
    const stamps = this.folders.map((folder) => stampOf(folder)).join();
    this.asked = performance.now();
    let isKnown = isSameForm && this.asked - this.looked < 2 * this.lifetime;
    if (!isKnown || stamps !== this.stamps) {
      // A redaction changes histories whose pages stay as they are.
      const isRedacting = unlessFaulty(() => readJournal(site))?.journal.redaction !== undefined;
      const redaction = `${stampOf(site.path(layout.redacted))} ${isRedacting}`;
      const isKept = isSameForm && redaction === this.redaction;
      if (!isKept) for (const entry of this.entries.values()) this.forget(entry);
      [this.form, this.stamps, this.redaction] = [form, stamps, redaction];
      const changed = unlessFaulty(() => this.log.pages());
      isKnown &&= isKept && changed !== undefined;
      if (isKnown) for (const name of changed ?? []) this.lookAt(name);
    }
    // Only a list of the folder tells how a name is spelt, on a file system that ignores case.
    if (page) isKnown &&= (stampIn(this.pageFileOf(page)) !== 'missing') === !!this.entries.get(page)?.exists;
    if (!isKnown) Array.from(this.lookAtAll());
    if (this.entries.size > manyPages)
      this.watching ??= this.watch().finally(() => (this.watching = undefined));
  }

  private pageFileOf(page: PageName): string {
    return this.site.path(layout.pages, fileOf(page, this.form.extension));
  }

  private lookAt(page: PageName): void {
    const old = this.entries.get(page);
    let file = old?.exists ? old.file : this.pageFileOf(page);
    let stamp = stampIn(file);
    const exists = stamp !== 'missing';
    if (!exists) stamp = stampIn((file = this.site.path(historyFileOf(page))));
    if (old?.file === file && old.stamp === stamp) return;
    if (old) this.forget(old);
    if (stamp === 'missing') return;
    const entry = { page, exists, file, stamp };
    this.entries.set(page, entry);
    this.unread.add(entry);
    if (exists) this.unseen.add(entry);
    this.unparsed.add(entry);
    this.sorted = undefined;
    if (!old) this.byFoldedName = undefined;
  }

  /** It pauses after every few hundred pages. */
  private *lookAtAll(): Generator<void> {
    const began = performance.now();
    let [start, cost, count] = [began, 0, 0];
    const pages = new Set([
      ...listPages(this.site, this.form.extension, unlessFaulty),
      ...this.withHistory(),
    ]);
    for (const old of this.entries.values()) if (!pages.has(old.page)) this.forget(old);
    for (const page of pages) {
      this.lookAt(page);
      if (++count % manyPages > 0) continue;
      cost += performance.now() - start;
      yield;
      start = performance.now();
    }
    cost += performance.now() - start;
    [this.looked, this.lifetime] = [began, cost < 5 ? 0 : Math.min(20 * cost, Math.max(3000, 5 * cost))];
  }

  /** While visitors come, the next of them need not wait for that look. A fault is met again by a request. */
  private async watch(): Promise<void> {
    while (this.lifetime > 0 && performance.now() - this.asked < watchTime) {
      await setTimeout(this.lifetime, undefined, { ref: false });
      const steps = this.lookAtAll();
      while (unlessFaulty(() => steps.next())?.done === false) await setImmediate();
    }
  }

  /** It needs no `refresh`, and lists the folder only if a history has come or gone. */
  withHistory(): PageName[] {
    const stamp = stampOf(this.site.path(layout.revisions));
    if (this.histories?.stamp !== stamp) this.histories = { stamp, pages: listPagesWithHistory(this.site) };
    return this.histories.pages;
  }

  private forget(entry: Entry): void {
    this.unread.delete(entry);
    this.unseen.delete(entry);
    this.unparsed.delete(entry);
    this.heldBytes -= sizeInMemory(entry.seen);
    this.entries.delete(entry.page);
    this.sorted = undefined;
  }

  /** One page that cannot be read must not take the lists of all others with it. */
  async stateOf({ page, exists, file }: Entry, most = limits.page): Promise<PageState | undefined> {
    try {
      return exists && sizeOf(file) > most
        ? undefined
        : await readPageState(this.site, page, this.form.extension);
    } catch (error) {
      if (isFault(error)) return undefined;
      throw error;
    }
  }

  private async read(entry: Entry): Promise<void> {
    const state = await this.stateOf(entry);
    if (!this.unread.delete(entry) || !state) return;
    entry.head = { history: state.history, edit: unrecordedEdit(state) };
  }

  async seenTextOf(entry: Entry): Promise<SeenText> {
    if (entry.seen) return entry.seen;
    const state = await this.stateOf(entry, limits.searched);
    const { seen, links } = readingOf(entry.page, state, this.form.syntax);
    entry.hasText = state?.text !== undefined;
    if (!this.unseen.delete(entry)) return seen;
    entry.unfiled = links;
    if (this.heldBytes + sizeInMemory(seen) <= limits.searchText)
      this.heldBytes += sizeInMemory((entry.seen = seen));
    return seen;
  }

  private async parse(entry: Entry): Promise<void> {
    if (this.unseen.has(entry)) await this.seenTextOf(entry);
    if (this.unparsed.delete(entry))
      entry.links = indexOfLinks(entry.unfiled ?? [], this.originOf(entry.page));
    entry.unfiled = undefined;
  }

  private async work(time: number, ...parts: Part[]): Promise<boolean> {
    const end = performance.now() + time;
    const jobs = {
      head: [this.unread, (entry: Entry) => this.read(entry)],
      text: [this.unseen, (entry: Entry) => this.seenTextOf(entry)],
      links: [this.unparsed, (entry: Entry) => this.parse(entry)],
    } as const;
    let hasBegun = false;
    for (const [entries, job] of parts.map((part) => jobs[part]))
      for (const entry of entries) {
        // A large page must not take a request past its limit, which would end the thread with all that it has read.
        const size =
          entries !== this.unread && this.unseen.has(entry) && unlessFaulty(() => sizeOf(entry.file));
        const cost = size && size <= limits.searched ? size / bytesPerMillisecond : 0;
        if (hasBegun && performance.now() + cost > end) return false;
        await job(entry);
        hasBegun = true;
      }
    return true;
  }

  /** In slices, between which the thread answers requests. A bug is met again by the next request, which reports it. */
  private async workInBackground(): Promise<void> {
    if (this.isWorking) return;
    this.isWorking = true;
    do await setImmediate();
    while (!(await this.work(10, 'text', 'links', 'head').catch(() => true)));
    this.isWorking = false;
  }

  /** Reads the pages that have changed. Gives false if that takes too long for one request. */
  async readAll(part: Part): Promise<boolean> {
    void this.workInBackground();
    return this.work(limits.time * 0.7, part);
  }

  /** The pages that link to this one; undefined while the links of many pages have yet to be found. */
  async backlinksOf(page: PageName, viewer: Viewer): Promise<PageName[] | undefined> {
    void this.workInBackground();
    if (this.unparsed.size > 200 || !(await this.work(limits.time * 0.3, 'links'))) return undefined;
    const ends = [page, ...this.namesLeadingTo(page, viewer)].map(endOf);
    const linksHere = ({ page: from, links }: Entry): boolean =>
      ends.some((end) => links?.get(end)?.some((link) => this.follow(link, from, viewer) === page));
    return this.all().flatMap((entry) =>
      linksHere(entry) && entry.page !== page && viewer.mayRead(entry.page) ? entry.page : [],
    );
  }

  private all(): Entry[] {
    if (this.sorted) return this.sorted;
    this.sorted = [...this.entries.values()].sort((a, b) => byName(a.page, b.page));
    // In this order, the next sort takes one pass.
    this.entries = new Map(this.sorted.map((entry) => [entry.page, entry]));
    return this.sorted;
  }

  /** The pages that exist, by name. */
  pagesFor(viewer: Viewer): Entry[] {
    return this.all().filter(({ page, exists, stamp }) => exists && viewer.mayRead(page, stamp));
  }

  /** A rename leaves the subpages where they are, so those below an earlier name count too. */
  subpagesOf(parent: PageName, viewer: Viewer): Entry[] {
    const starts = [parent, ...this.namesLeadingTo(parent, viewer)].map((name) => `${name}/`);
    return this.all().filter(
      ({ page, exists }) =>
        exists && starts.some((start) => page.startsWith(start)) && page !== parent && viewer.mayRead(page),
    );
  }

  /** With the pages that are gone. */
  headsFor(viewer: Viewer): PageHead[] {
    return this.all().flatMap(({ page, exists, stamp, head }) =>
      head && viewer.mayRead(page, stamp) ? viewer.sifted(head, exists) : [],
    );
  }

  /** It reads the page's history when a link needs that. A name that the viewer may not read has no part in it. */
  originOf(page: PageName, viewer?: Viewer): Required<Origin> {
    const entry = this.entries.get(page);
    const history = () => committedHistory(this.site, page);
    const former = (): PageName[] =>
      entry?.exists ? (entry.formerNames ??= unlessFaulty(() => formerNamesOf(history())) ?? []) : [];
    const isKnown = (name: PageName): boolean => viewer?.mayRead(name) ?? true;
    return {
      page,
      formerNames: () => former().slice(0, mostFormerNames).filter(isKnown),
      root() {
        if (!entry) return undefined;
        entry.imported ??=
          unlessFaulty(() => {
            const imported = importOf(history());
            return imported && { root: imported.root ?? '' };
          }) ?? {};
        const { root } = entry.imported;
        // An earlier page of this name may have come from a root that is private.
        const isOwn = root && [page, ...former()].some((name) => name.startsWith(`${root}/`));
        return (root === '' || isOwn) && former().every(isKnown) ? root : undefined;
      },
    };
  }

  private follow(link: PageLink, from: PageName, viewer: Viewer): PageName | undefined {
    for (const { page, isEnding } of meaningsOf(link, this.originOf(from, viewer))) {
      const found = this.resolve(page, viewer, isEnding);
      if (found) return found;
    }
    return undefined;
  }

  /** As `Viewer.successorOf`, but it reads only the histories that have changed. Every page view asks for all. */
  successorOf(name: PageName, viewer: Viewer): PageName | undefined {
    const entry = this.entries.get(name);
    if (!entry || entry.exists || !viewer.mayRead(name)) return undefined;
    if (!entry.way?.every(({ page, stamp }) => this.entries.get(page)?.stamp === stamp)) {
      const fate = unlessFaulty(() => new Fates(this.site, this.form.extension).of(name).ofRenamed());
      entry.way = (fate?.names ?? []).map((page) => ({ page, stamp: this.entries.get(page)?.stamp }));
    }
    const last = entry.way.at(-1)?.page;
    const isOpen =
      last && this.entries.get(last)?.exists && entry.way.every(({ page }) => viewer.mayRead(page));
    return isOpen ? last : undefined;
  }

  namesLeadingTo(page: PageName, viewer: Viewer): PageName[] {
    return this.all()
      .filter((entry) => !entry.exists && this.successorOf(entry.page, viewer) === page)
      .map((entry) => entry.page);
  }

  /** The page that has or had this name, or else the only one that has or had it in other case or spacing. With `isEnding`, also as the end of its name. */
  resolve(name: PageName, viewer: Viewer, isEnding = false): PageName | undefined {
    const isThere = (page: PageName): boolean =>
      this.entries.get(page)?.exists === true && viewer.mayRead(page);
    const exact = isThere(name) ? name : this.successorOf(name, viewer);
    if (exact) return exact;
    this.byFoldedName ??= new NameIndex(this.entries.keys());
    const alike = this.byFoldedName.alike(name, isEnding);
    const [only, second] = alike.some(isThere)
      ? alike.filter(isThere)
      : new Set(alike.flatMap((page) => this.successorOf(page, viewer) ?? []));
    return second ? undefined : only;
  }
}
