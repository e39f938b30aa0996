// A page's history as one reader may have it. The viewer decides what they see; this takes out the rest.
import { digest } from '../../disk/digest.js';
import { OriginalChecker } from '../../history/audit/original-checker.js';
import { BlobReader } from '../../history/blobs.js';
import { mayHoldOtherUpdates } from '../../history/format-1.js';
import type { PageHistory } from '../../history/page-history.js';
import type { PageState } from '../../history/page-record.js';
import { spansOf } from '../../history/renames.js';
import {
  type Attribution,
  type Blob,
  isAppend,
  type Place,
  type Revision,
  startsAnew,
  unknownAuthor,
} from '../../history/revisions.js';
import { rewriteHistory } from '../../history/rewrite.js';
import type { Viewer } from '../../history/viewer.js';
import type { PageName } from '../../protocol/page-name.js';
import { countLines } from '../../text/hunks.js';
import { blankerFor } from './blanking.js';

/**
 * The most that an exported revision lacks: its proof; its text too, but not who made it and when; who made it and from
 * which page, but not what it did to the lines; or all but its number. One that lacks nothing has all that its leaf covers.
 */
export type Lack = 'proof' | 'text' | 'author' | 'all';

export interface Sifted {
  lacks?: Lack;
  /** Its blobs do not lie anywhere yet. */
  revision: Revision;
  bytes: { original?: Buffer; whole?: Buffer; text: Buffer };
  /** Whether the attachments that its text names go with it. */
  isShown: boolean;
}

const nothing = Buffer.alloc(0);
const blobOf = (data: Buffer): Blob => ({ file: '', offset: 0, length: data.length, sha256: digest(data) });

const nobodyAt = (signed: string): Attribution => ({
  ...{ user: unknownAuthor, signer: '-', signed },
  ...{ original: blobOf(nothing), part: 0, key: '' },
});

/** In place of a revision of which not even the time may be told. After it, the page is `text`. */
function standIn({ revision, file }: Revision, text?: Buffer, time = new Date(0).toISOString()): Sifted {
  const [data, blob] = [text ?? nothing, blobOf(text ?? nothing)];
  return {
    lacks: text ? 'author' : 'all',
    revision: {
      ...{ revision, time, action: text ? 'replace' : 'delete', gone: text ? undefined : true },
      ...{ by: nobodyAt(time), lines: countLines(data), text: blob, file, sha256: blob.sha256 },
      ...{ newest: 0, previous: '', altered: 'withheld' },
    },
    bytes: { original: nothing, text: data },
    isShown: false,
  };
}

/** Its lines may be those of others, so it cannot keep its signer once it has lost its source. */
function withoutAuthor(old: Revision): Partial<Revision> {
  const { gone, patch, time } = old;
  return {
    action: gone ? 'delete' : startsAnew(old) ? 'replace' : patch ? 'change' : 'cancel',
    ...{ undoes: undefined, restores: undefined, movedTo: undefined, by: nobodyAt(time) },
  };
}

export class Sifter {
  private readonly page: PageName;
  private readonly blobs: BlobReader;
  /** The page's earlier names whose history is left out. */
  private lostNames: PageName[] = [];
  /** Whether an audit could no longer follow the page's lines back, as that of a withdrawal must. */
  private hasGap = false;

  constructor(
    private readonly history: PageHistory,
    private readonly viewer: Viewer,
    private readonly originals: OriginalChecker,
    /** Whether the reader has `Read` on every page. A reply may quote a receipt or a notice of any. */
    private readonly readsAll: boolean,
  ) {
    this.page = history.page;
    this.blobs = new BlobReader(history.site);
  }

  private isListed({ page, revision }: Place): boolean {
    return this.viewer.mayList(page, revision);
  }

  private noteNames({ revision }: Revision): void {
    const spans = Array.from(
      spansOf(this.history.upTo({ page: this.page, revision })),
      (span) => span.history,
    );
    const first = spans.findIndex(
      ({ page, count }, index) => index > 0 && !this.isListed({ page, revision: count }),
    );
    this.lostNames =
      first < 0 ? [] : spans.slice(first).flatMap(({ page }) => (page === this.page ? [] : page));
    this.hasGap ||= first >= 0;
  }

  /** An audit of the export must have all that the revision was made from. */
  private isCheckable(revision: Revision): boolean {
    const { undoes, removes, restores, base } = revision;
    const before = isAppend(revision) ? undefined : { page: this.page, revision: revision.revision - 1 };
    const isSeen = (place?: Place): boolean => !place || this.viewer.maySeeText(place.page, place.revision);
    return (
      !(this.hasGap && (undoes ?? removes)) &&
      [before, restores, base].every(isSeen) &&
      (!base || this.isListed(base))
    );
  }

  private async hasOpenProof(revision: Revision, by: Attribution): Promise<boolean> {
    const { originals, viewer, page, history, lostNames } = this;
    const mail = {
      quotes: () => originals.isAnswer(by),
      names: (pages: PageName[]) => originals.namesAny(by, pages),
    };
    return (
      (await viewer.maySeeProof(page, revision, mail, lostNames)) &&
      !mayHoldOtherUpdates(history.site, by) &&
      (this.readsAll || by.original.length === 0 || !(await mail.quotes()))
    );
  }

  private async lackOf(revision: Revision): Promise<Lack | undefined> {
    const { viewer, page, history } = this;
    const { undoes, restores, movedTo, gone, by } = revision;
    if (!viewer.mayList(page, revision.revision)) {
      this.lostNames = [];
      return 'all';
    }
    if (revision.action === 'rename' || gone || (restores && history.at(revision.revision - 1).gone))
      this.noteNames(revision);
    if ([undoes, restores].some((place) => place && !this.isListed(place))) return 'author';
    if (movedTo && !viewer.mayRead(movedTo)) return 'author';
    if (!viewer.maySeeUpdate(page, revision)) return 'text';
    return this.isCheckable(revision) && (!by || (await this.hasOpenProof(revision, by)))
      ? undefined
      : 'proof';
  }

  /** Only what the web view tells of a revision. Headings, bases and the names of files are parts of texts. */
  private withoutProof(revision: Revision, lacks: Lack): Revision {
    const { by } = revision;
    const isAddressShown = this.viewer.user !== undefined;
    return {
      ...revision,
      ...{ section: undefined, base: undefined, attachments: undefined, altered: 'withheld' },
      by: by && {
        ...nobodyAt(by.signed),
        ...{ user: by.user, scheme: by.scheme, vouchedBy: by.vouchedBy },
        signer: by.vouchedBy && !isAddressShown ? '-' : by.signer,
        // The proof of a cancel names it.
        messageId: lacks === 'proof' && this.viewer.hasRead(this.page) ? by.messageId : undefined,
      },
      ...(lacks === 'author' && withoutAuthor(revision)),
    };
  }

  /** Oldest first. `current` is the page as it stands, which is all that a reader without its history gets. */
  async *revisions({ text: current }: Pick<PageState, 'text'>): AsyncGenerator<Sifted> {
    const { history, viewer, page } = this;
    if (!viewer.mayReadHistory(page)) {
      for (const old of history.forward())
        yield old.revision < history.count ? standIn(old) : standIn(old, current, old.time);
      return;
    }
    const blank = blankerFor(history, viewer);
    let [text, isShown]: [Buffer, boolean] = [nothing, false];
    const rewritten = rewriteHistory(history, {
      mark: 'withheld',
      treat(old, own) {
        isShown = viewer.maySeeUpdate(page, old);
        return { text: (text = isShown ? own : blank(old.revision, own)) };
      },
      place: (old) => old,
    });
    for await (const { old, revision, page: after } of rewritten) {
      const lacks = await this.lackOf(old);
      if (lacks === 'all') {
        yield standIn(old);
        continue;
      }
      this.hasGap ||= lacks === 'author' || !isShown;
      const by = lacks ? undefined : old.by;
      const original = by ? this.blobs.textOf(page, old, by.original) : nothing;
      yield {
        lacks,
        // That time may be of a revision which is left out, and only mail needs it.
        revision: { ...(lacks ? this.withoutProof(revision, lacks) : revision), newest: 0 },
        bytes: { original, whole: after.fresh, text },
        isShown,
      };
    }
  }
}
