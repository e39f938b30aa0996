// The pages that are not public, whatever web.public says: those that an #acl closes or has closed, and those below them.
import fs from 'node:fs';
import path from 'node:path';
import { hasClosingAcl } from '../config/acl.js';
import { layout } from '../config/layout.js';
import { readIfPresent, readRange, stampOf, withFile } from '../disk/read.js';
import { unlessFaulty } from '../errors/failures.js';
import { fileOf, type PageName } from '../protocol/page-name.js';

/** Whether each page is closed. One that is open by name does not follow the page above it. */
type Rulings = ReadonlyMap<PageName, boolean>;

/** A line of the record, in which the last one on a page counts. */
export const rulingLine = (page: PageName, isClosed: boolean): string =>
  `${isClosed ? 'closed' : 'open'} ${page}\n`;

/** For a page that has been closed, and of which the record says nothing. */
export const lostRuling = (root: string, page: PageName): string =>
  `${path.join(root, layout.closed)} is lost or damaged, so closed pages may be public. Restore it from a backup, or add a line such as "closed ${page}" for each.`;

export class ClosedPages {
  private version?: string;
  private rulings: Rulings = new Map();
  /** Whether a file's text closes its page, while it has that stamp. */
  private readonly texts = new Map<PageName, { stamp: string; closes: boolean }>();
  /** The same for the names that have been looked at since the last refresh. */
  private readonly fresh = new Map<PageName, boolean>();

  /** Where the file system ignores case, every spelling of a name reaches the page's file. */
  private readonly keyOf: (page: PageName) => PageName;

  constructor(
    private readonly root: string,
    readonly extension: string,
  ) {
    const ignoresCase = fs.existsSync(
      path.join(root, layout.spool, path.basename(layout.pages).toUpperCase()),
    );
    this.keyOf = (page) =>
      ignoresCase ? (page.toUpperCase().toLowerCase().normalize('NFC') as PageName) : page;
  }

  /** Whether the record has any page closed. */
  get isInUse(): boolean {
    return [...this.rulings.values()].includes(true);
  }

  /** Makes the next answers fresh. The result changes whenever the record does, which is only ever appended to. */
  refresh(): string {
    const file = path.join(this.root, layout.closed);
    const stat = fs.statSync(file, { throwIfNoEntry: false });
    const version = stat ? `${stat.ino}:${stat.size}:${stat.mtimeMs}` : '';
    this.fresh.clear();
    if (version === this.version) return version;
    const lines = (readIfPresent(file)?.toString() ?? '').matchAll(/^(closed|open) (.+)\r?\n/gm);
    this.rulings = new Map(
      Array.from(lines, ([, word, page]) => [this.keyOf(page as PageName), word === 'closed']),
    );
    return (this.version = version);
  }

  private look(page: PageName): boolean {
    const file = path.join(this.root, layout.pages, fileOf(page, this.extension));
    const [stamp, known] = [stampOf(file), this.texts.get(page)];
    if (stamp === 'missing') return false;
    if (stamp === known?.stamp) return known.closes;
    const closes = withFile(file, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK, (fd) =>
      hasClosingAcl((most) => readRange(fd, 0, most)),
    );
    this.texts.set(page, { stamp, closes });
    return closes;
  }

  /** A list of many pages gives the `stamp` that it has of each file, which saves a look at each. */
  isClosedByText(page: PageName, stamp?: string): boolean {
    const known = this.texts.get(page);
    if (known && known.stamp === stamp) return known.closes;
    // Of a file that cannot be read, no view can show the text either.
    if (!this.fresh.has(page)) this.fresh.set(page, unlessFaulty(() => this.look(page)) ?? false);
    return this.fresh.get(page) === true;
  }

  /** `planned` are the rulings of a batch that is not committed yet. */
  rulingOn(page: PageName, planned?: Rulings): boolean | undefined {
    return planned?.get(page) ?? this.rulings.get(this.keyOf(page));
  }

  has(page: PageName, stamp?: string, planned?: Rulings): boolean {
    const ruling = this.rulingOn(page, planned);
    if (ruling === true || this.isClosedByText(page, stamp)) return true;
    const slash = page.lastIndexOf('/');
    return ruling ?? (slash > 0 && this.has(page.slice(0, slash) as PageName, undefined, planned));
  }
}
