// Whether a revision is what its kept original says, judged from the history alone.
import { unescape } from 'node:querystring';
import { layout } from '../../config/layout.js';
import { digest } from '../../disk/digest.js';
import { Failure, unless } from '../../errors/failures.js';
import { toCrlf } from '../../mime/bytes.js';
import { readContent } from '../../mime/content.js';
import { decodeWords } from '../../mime/decode.js';
import type { Entity } from '../../mime/entity.js';
import { noLimits } from '../../mime/limits.js';
import { foldedName, folderOf, type PageName } from '../../protocol/page-name.js';
import { vocabulary } from '../../protocol/vocabulary.js';
import { type Read, type ReaderSettings, readerVersion, readingUnder } from '../../reader/options.js';
import { occasionOf } from '../../reader/trimming/original.js';
import { readSigned } from '../../reader/request.js';
import { checkLimits, unwrap } from '../../reader/structure.js';
import type { ProofChecker } from '../../schemes/scheme.js';
import { schemeNamed } from '../../schemes/table.js';
import type { Site } from '../../site/site.js';
import { readBlob } from '../blobs.js';
import { readCommittedFile, readSignerKey } from '../page-record.js';
import type { Attribution, Revision } from '../revisions.js';
import { claimOf, contradicts, mismatchOf, otherPage, otherText } from './claim.js';
import { describePatch, differenceBySettings, differenceOf } from './differences.js';
import { askedIn, hashesOf, KeptParts, type Part, partFrom, type Summary } from './parts.js';
import { firstPatchReader, PatchChecker, textRemovedBy } from './patch-rules.js';
import { SignedNames } from './signed-names.js';

/** What all parts of an original share. */
interface Signed {
  /** The ID of the key or subkey that signed. */
  keyId: string;
  keyName?: string;
  contentDigest: string;
  /** Undefined if today's reader refuses it. */
  mail?: Pick<Read, 'headers' | 'clues'>;
}

interface Original {
  signed: Signed;
  content: Entity;
  /** What today's reader makes of it; undefined if it refuses it. */
  read?: Read;
  /** The same under other settings. */
  readUnder: (settings: ReaderSettings) => Read | undefined;
}

type Checked = Signed & Pick<Part, 'files' | 'difference'> & { withdraws?: string };

const identityOf = (by: Attribution): string => JSON.stringify({ ...by, part: 0 });

/** It reads once for each setting, however many parts of a collection ask. */
function readerOf(content: Entity, charset: string | undefined): Original['readUnder'] {
  const reads = new Map<string, Read | undefined>();
  return (settings) => {
    const key = JSON.stringify([settings.trim, settings.html]);
    const read = (): Read => readSigned(content, settings, { limits: noLimits, charset });
    if (!reads.has(key)) reads.set(key, unless(Failure, read));
    return reads.get(key);
  };
}

/** It keeps the keys that it has parsed, the last original, and what the parts of collections ask for. */
export class OriginalChecker {
  private readonly checkers = new Map<string, ProofChecker | undefined>();
  private last?: { identity: string; found: Original };
  /** What is wrong with an original. */
  private readonly faults = new Map<string, string>();
  private readonly kept = new KeptParts<Signed>();
  private readonly patches: PatchChecker;
  private readonly names: SignedNames;

  /** `asBase` gives the text that a change is to be judged from, if that is not as the history has it. */
  constructor(
    private readonly site: Site,
    asBase?: (page: PageName, text: Buffer) => Buffer,
  ) {
    this.patches = new PatchChecker(site, asBase);
    this.names = new SignedNames(site);
  }

  private async checkerFor({ key: name, signer, scheme }: Attribution): Promise<ProofChecker | undefined> {
    const identity = `${scheme ?? ''} ${signer} ${name}`;
    if (!this.checkers.has(identity)) {
      const data = await readSignerKey(this.site, name);
      const isIntact = data && name.includes(digest(data).slice(0, 16));
      this.checkers.set(
        identity,
        isIntact ? await (await schemeNamed(scheme).proofs()).proofChecker(signer, data) : undefined,
      );
    }
    return this.checkers.get(identity);
  }

  private async verify(by: Attribution): Promise<Original | string> {
    const data = readBlob(this.site, by.original);
    if (!data) return 'Its signed original is missing or was changed.';
    const checkProof = await this.checkerFor(by);
    if (!checkProof) return "The kept copy of its signer's key is missing or was changed.";
    const good = await checkProof(data);
    if (!good) return 'The signature on its original does not verify.';
    if (good.signedAt !== Date.parse(by.signed))
      return 'Its original was signed at another time than the history says.';
    if (good.vouchedBy !== by.vouchedBy)
      return 'Its original was signed by another domain than the history says.';
    const content = readContent(good.content, noLimits, good.isMessage);
    checkLimits(content);
    const { keyId, keyName } = good;
    const readUnder = readerOf(content, by.charset);
    const read = readUnder(by.reader ?? readingUnder());
    const mail = read && { headers: read.headers, clues: read.clues };
    const contentDigest = good.identity ?? digest(toCrlf(good.content));
    return { signed: { keyId, keyName, contentDigest, mail }, content, read, readUnder };
  }

  /** The verified original, or what is wrong. */
  private async open(by: Attribution): Promise<Original | string> {
    const identity = identityOf(by);
    const known = this.last?.identity === identity ? this.last.found : this.faults.get(identity);
    if (known) return known;
    const found = await this.verify(by).catch((error: unknown) => {
      if (error instanceof Failure) return 'Its original cannot be read as a signed update.';
      throw error;
    });
    if (typeof found === 'string') this.faults.set(identity, found);
    else this.last = { identity, found };
    return found;
  }

  /** The part that a revision rests on, or what is wrong. That of a patch has its words. */
  private async partOf(
    page: PageName,
    { patch }: Revision,
    by: Attribution,
    settings: ReaderSettings,
  ): Promise<(Signed & Part) | string> {
    const identity = identityOf(by);
    const [kept, wasOpen] = [this.kept.find(identity, by.part), this.last?.identity === identity];
    this.kept.release(identity, by.part);
    if (kept && (!patch || kept.words)) return kept;
    const original = await this.open(by);
    if (typeof original === 'string') return original;
    const usual = schemeNamed(by.scheme).isByPrograms ? { ...settings, trim: false } : settings;
    const partAt = (number: number): Part => {
      const asked = askedIn(original.read, number);
      const bySite = askedIn(by.reader && original.readUnder(usual), number);
      return partFrom(asked, differenceBySettings(asked, bySite));
    };
    const request = original.read?.request;
    const [updates, isNew] = [
      request?.kind === 'updates' ? request.updates : [],
      !kept && !this.kept.has(identity),
    ];
    if (updates.length > 1 && (isNew || !wasOpen)) {
      const all = updates.map((_, number) => partAt(number));
      if (isNew) this.kept.keep(identity, original.signed, all);
      this.kept.release(identity, by.part);
      if (patch) this.kept.keepWords(identity, all, page);
    }
    return { ...original.signed, ...partAt(by.part) };
  }

  /** The Message-ID that the signature covers. */
  async signedIdOf(by: Attribution): Promise<string | undefined> {
    const found = await this.open(by);
    return typeof found === 'string'
      ? undefined
      : unwrap(found.content).flatMap((link) => link.headers('message-id'))[0];
  }

  /** Whether the mail answers or passes on another, of which it may hold more than its page shows. */
  async isAnswer(by: Attribution): Promise<boolean> {
    const found = await this.open(by);
    if (typeof found === 'string' || !found.read) return true;
    const { headers, clues } = found.read;
    return (
      !['new', 'unknown'].includes(occasionOf(headers).kind) || !!clues.receipt || !!clues.hasQuoteLeftOff
    );
  }

  /** Whether one of these names stands where a mail can name its page. */
  async namesAny(by: Attribution, pages: readonly PageName[]): Promise<boolean> {
    const found = await this.open(by);
    if (typeof found === 'string' || !found.read) return true;
    const { subject = [], to = [], cc = [] } = found.read.headers;
    const given = [
      askedIn(found.read, by.part)?.page ?? '',
      ...[...subject, ...to, ...cc].map(decodeWords),
    ].join('|');
    return pages.some((page) =>
      [given, unescape(given)].some((text) => foldedName(text).includes(foldedName(page))),
    );
  }

  private asMeant<Asked extends Summary>(
    asked: Asked | undefined,
    mail: Signed['mail'],
    page: PageName,
    revision: Revision,
  ): Asked | undefined {
    return mail && asked && this.names.asMeant(asked, mail, claimOf(page, revision).page, page, revision);
  }

  /** For a revision that an earlier reader made, and that today's would not. */
  private async checkContained(
    page: PageName,
    revision: Revision,
    by: Attribution,
    before: Buffer | undefined,
  ): Promise<Checked | string> {
    const original = await this.open(by);
    if (typeof original === 'string') return original;
    const claim = claimOf(page, revision);
    const text = readBlob(this.site, revision.text);
    if (!text) return otherText;
    if (claim.action === 'edit' || vocabulary[claim.action].form !== 'page') claim.text = text.toString();
    if (before && revision.patch && !revision.undoes) claim.removed = textRemovedBy(revision, before);
    // It loads every character set, which deciding on a cancel must not wait for.
    const contained = (await import('./containment.js')).contains(original.content, by, claim);
    if (typeof contained === 'string') return contained;
    const asked = askedIn(original.read, by.part);
    // The recorded settings are the history's word. Those that make the reader refuse must not hide the page.
    const read = original.read ?? original.readUnder(readingUnder());
    const signed = this.asMeant(askedIn(read, by.part), read, page, revision);
    // Letters beyond ASCII depend on the character set, so there the name that the original contains will do.
    const isOtherName =
      signed?.action === claim.action &&
      signed.argument !== claim.argument &&
      /^[ -~]*$/.test(String(signed.argument));
    const isOtherPage = signed
      ? contradicts(signed, claim) && !contained.isForPage
      : contained.isForPage === false;
    if (isOtherName || isOtherPage) return otherPage;
    const difference =
      claim.removed === undefined
        ? differenceOf(claim, asked, contained.signedText)
        : describePatch(revision, claim.removed, text.toString());
    return {
      ...original.signed,
      files: hashesOf(contained.files),
      withdraws: contained.withdraws,
      difference,
    };
  }

  /** Gives the original, or what is wrong. `settings` are the site's, and the same in each call. `before` is the page before the revision, if that is known. */
  async check(
    page: PageName,
    revision: Revision,
    by: Attribution,
    settings: ReaderSettings,
    before: Buffer | undefined,
  ): Promise<Checked | string> {
    const version = by.reader ? by.reader.version : 1;
    if (
      !Number.isInteger(version) ||
      version < (revision.patch || revision.section !== undefined ? firstPatchReader : 1) ||
      version > readerVersion
    )
      return 'It names a reader that this release does not have.';
    const part = await this.partOf(page, revision, by, settings);
    if (typeof part === 'string') return part;
    const asked = this.asMeant(part.asked, part.mail, page, revision);
    let mismatch = mismatchOf(asked, claimOf(page, revision), revision);
    if (!mismatch && asked && part.words && revision.patch && before) {
      const manner = { isTyped: !part.mail?.clues.isFromProgram, isVouched: by.vouchedBy !== undefined };
      mismatch = this.patches.mismatchOf(page, revision, { ...asked, ...part.words, ...manner }, before);
    }
    if (mismatch && version === readerVersion) return mismatch;
    const checked = mismatch
      ? await this.checkContained(page, revision, by, before)
      : { ...part, withdraws: asked?.withdraws };
    if (typeof checked === 'string') return checked;
    for (const { name, sha256 } of checked.files) {
      const kept = await readCommittedFile(this.site, `${layout.attachments}/${folderOf(page)}/${name}`);
      if (!kept || digest(kept) !== sha256) return `Its attachment ${name} is missing or was changed.`;
    }
    return checked;
  }
}
