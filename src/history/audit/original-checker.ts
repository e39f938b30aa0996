// Whether a revision is what its kept original says, judged from the history alone.
import { unescape } from 'node:querystring';
import { layout } from '../../config/layout.js';
import { digest } from '../../disk/digest.js';
import { Failure } from '../../errors/failures.js';
import { asBuffer, toCrlf } from '../../mime/bytes.js';
import { readContent } from '../../mime/content.js';
import { decodeWords, fromBase64 } from '../../mime/decode.js';
import type { Entity } from '../../mime/entity.js';
import { noLimits } from '../../mime/limits.js';
import { foldedName, folderOf, type Naming, type PageName } from '../../protocol/page-name.js';
import type { Attachment, Update } from '../../protocol/request.js';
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
import type { Claim } from './containment.js';
import { describePatch, differenceBySettings, differenceOf } from './differences.js';
import { firstPatchReader, otherPlace, PatchChecker, textRemovedBy } from './patch-rules.js';
import { SignedNames } from './signed-names.js';

interface Original {
  /** The ID of the key or subkey that signed. */
  keyId: string;
  keyName?: string;
  contentDigest: string;
  content: Entity;
  /** What today's reader makes of it; undefined if it refuses it. */
  read?: Read;
  /** The same under other settings. */
  readUnder: (settings: ReaderSettings) => Read | undefined;
}

interface Checked extends Original {
  /** Those that the page must have. */
  files?: readonly Attachment[];
  withdraws?: string;
  /** In words, how today's reader differs from the one that made the revision, in version or settings. */
  difference?: string;
}

/** What today's reader finds that one update asks for. */
interface Asked
  extends Omit<Claim, 'page' | 'action'>, Naming, Pick<Update, 'base' | 'section' | 'exchange'> {
  action: string;
  withdraws?: string;
  attachments?: Attachment[];
}

/** It reads once for each setting, however many parts of a collection ask. */
function readerOf(content: Entity, charset: string | undefined): Original['readUnder'] {
  const reads = new Map<string, Read | undefined>();
  return (settings) => {
    const key = JSON.stringify([settings.trim, settings.html]);
    try {
      if (!reads.has(key)) reads.set(key, readSigned(content, settings, { limits: noLimits, charset }));
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      reads.set(key, undefined);
    }
    return reads.get(key);
  };
}

function askedIn(read: Read | undefined, part: number): Asked | undefined {
  if (!read) return undefined;
  const { request } = read;
  if (request.kind === 'updates') {
    const update = request.updates[part];
    return update?.action === 'insert' && update.withdraws
      ? { ...update, action: 'supersede', section: undefined }
      : update;
  }
  if (part !== 0) return undefined;
  if (request.kind !== 'page') return { ...request, action: request.kind };
  const argument =
    'newName' in request ? request.newName : 'revision' in request ? request.revision : undefined;
  return { ...request, argument };
}

function claimOf(page: PageName, { action, undoes, restores, movedTo }: Revision): Claim {
  const [from, to] = action === 'rename' && !movedTo ? [restores?.page, page] : [page, movedTo];
  if (undoes) return { page: from, action: 'undo' };
  return {
    page: from,
    action,
    argument: action !== 'edit' && vocabulary[action].argument === 'N' ? restores?.revision : to,
  };
}

const contradicts = (signed: Naming | undefined, { page }: Claim): boolean =>
  signed?.page !== undefined && signed.page !== page && signed.pageAsTyped !== page;

const otherPage = 'Its original was signed for another page.';
const otherText = 'Its text is not what its original says.';

function mismatchOf(
  asked: Asked | undefined,
  claim: Claim,
  { text, section, patch, undoes }: Revision,
): string | undefined {
  if (!asked) return 'Its original cannot be read as that update.';
  if (asked.action !== claim.action || asked.argument !== claim.argument)
    return 'Its original asks for another action.';
  if (contradicts(asked, claim)) return otherPage;
  if (asked.section !== section) return otherPlace;
  if (patch && !undoes) return asked.action === 'change' || section !== undefined ? undefined : otherPlace;
  if (section !== undefined) return otherPlace;
  return asked.text === undefined || digest(asked.text) === text.sha256 ? undefined : otherText;
}

/** It keeps the keys that it has parsed, and the last original, which all parts of a collection share. */
export class OriginalChecker {
  private readonly checkers = new Map<string, ProofChecker | undefined>();
  private last?: { identity: string; found: Original | string };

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
    return {
      keyId,
      keyName,
      contentDigest: good.identity ?? digest(toCrlf(good.content)),
      content,
      read: readUnder(by.reader ?? readingUnder()),
      readUnder,
    };
  }

  /** The verified original, or what is wrong. */
  private async open(by: Attribution): Promise<Original | string> {
    const identity = JSON.stringify({ ...by, part: 0 });
    if (this.last?.identity === identity) return this.last.found;
    const found = await this.verify(by).catch((error: unknown) => {
      if (error instanceof Failure) return 'Its original cannot be read as a signed update.';
      throw error;
    });
    this.last = { identity, found };
    return found;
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

  private askedOf(read: Read | undefined, page: PageName, revision: Revision): Asked | undefined {
    const asked = askedIn(read, revision.by?.part ?? 0);
    return read && asked && this.names.asMeant(asked, read, claimOf(page, revision).page, page, revision);
  }

  /** For a revision that an earlier reader made, and that today's would not. */
  private async checkContained(
    page: PageName,
    revision: Revision,
    by: Attribution,
    original: Original,
    before: Buffer | undefined,
  ): Promise<Checked | string> {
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
    const signed = this.askedOf(original.read ?? original.readUnder(readingUnder()), page, revision);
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
    return { ...original, files: contained.files, withdraws: contained.withdraws, difference };
  }

  /** Gives the original, or what is wrong. `settings` are the site's. `before` is the page before the revision, if that is known. */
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
    const original = await this.open(by);
    if (typeof original === 'string') return original;
    const asked = this.askedOf(original.read, page, revision);
    let mismatch = mismatchOf(asked, claimOf(page, revision), revision);
    if (!mismatch && asked?.text !== undefined && revision.patch && before) {
      const manner = { isTyped: !original.read?.clues.isFromProgram, isVouched: by.vouchedBy !== undefined };
      mismatch = this.patches.mismatchOf(page, revision, { ...asked, text: asked.text, ...manner }, before);
    }
    if (mismatch && version === readerVersion) return mismatch;
    const usual = schemeNamed(by.scheme).isByPrograms ? { ...settings, trim: false } : settings;
    const checked = mismatch
      ? await this.checkContained(page, revision, by, original, before)
      : {
          ...original,
          files: asked?.attachments,
          withdraws: asked?.withdraws,
          difference: differenceBySettings(asked, askedIn(by.reader && original.readUnder(usual), by.part)),
        };
    if (typeof checked === 'string') return checked;
    for (const { name, data, isBase64 } of checked.files ?? []) {
      const kept = await readCommittedFile(this.site, `${layout.attachments}/${folderOf(page)}/${name}`);
      if (!kept?.equals(isBase64 ? fromBase64(asBuffer(data)) : data))
        return `Its attachment ${name} is missing or was changed.`;
    }
    return checked;
  }
}
