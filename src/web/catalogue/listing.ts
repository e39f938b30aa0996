// Which pages there are, kept up with mail and with edits by hand.
import { setImmediate, setTimeout } from 'node:timers/promises';
import { layout } from '../../config/layout.js';
import type { Settings } from '../../config/settings.js';
import { stampOf } from '../../disk/read.js';
import { unlessFaulty } from '../../errors/failures.js';
import { listPages, listPagesWithHistory } from '../../history/page-record.js';
import { historyFileOf } from '../../history/revisions.js';
import { fileOf, type PageName } from '../../protocol/page-name.js';
import type { Site } from '../../site/site.js';
import { readJournal } from '../../spool/state/journal.js';
import { syntaxOf } from '../../text/syntax.js';
import { Contents, type Entry, type Form } from './contents.js';
import { NameIndex } from './link-index.js';
import { LogTail } from './log-tail.js';

/** A site with more is looked at in the background, for so many milliseconds after its last visit. */
const [manyPages, watchTime] = [500, 600_000];

const stampIn = (file: string): string => unlessFaulty(() => stampOf(file)) ?? 'faulty';

const byName = new Intl.Collator('en', { numeric: true }).compare;

export class Listing {
  /** The time between two looks at all files, which find edits by hand. A small site is looked at for every request. */
  lifetime = 0;
  readonly contents: Contents;
  protected entries = new Map<PageName, Entry>();
  private sorted?: Entry[];
  private byFoldedName?: NameIndex;
  protected form: Form = { extension: '', syntax: 'plain' };
  private looked = -Infinity;
  private asked = 0;
  private stamps = '';
  private histories?: { stamp: string; pages: PageName[] };
  private watching?: Promise<void>;
  private readonly log: LogTail;
  private redaction = '';

  constructor(protected readonly site: Site) {
    this.contents = new Contents(site, () => this.form);
    this.log = new LogTail(site);
  }

  get size(): number {
    return this.entries.size;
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
    this.contents.add(entry);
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
    this.contents.forget(entry);
    this.entries.delete(entry.page);
    this.sorted = undefined;
  }

  protected all(): Entry[] {
    if (this.sorted) return this.sorted;
    this.sorted = [...this.entries.values()].sort((a, b) => byName(a.page, b.page));
    // In this order, the next sort takes one pass.
    this.entries = new Map(this.sorted.map((entry) => [entry.page, entry]));
    return this.sorted;
  }

  /** It may also give names that have gone. */
  protected namesLike(name: PageName, isEnding: boolean): PageName[] {
    return (this.byFoldedName ??= new NameIndex(this.entries.keys())).alike(name, isEnding);
  }
}
