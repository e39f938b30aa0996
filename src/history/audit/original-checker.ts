// Whether a revision is what its kept original says, judged from the history alone.
import { layout } from '../../config/layout.js';
import { digest } from '../../disk/digest.js';
import { Failure } from '../../errors/failures.js';
import type { Keyring } from '../../keys/keyring.js';
import { asBuffer, toCrlf } from '../../mime/bytes.js';
import { readContent } from '../../mime/content.js';
import { fromBase64 } from '../../mime/decode.js';
import { noLimits } from '../../mime/limits.js';
import { folderOf, type PageName } from '../../protocol/page-name.js';
import type { PageAction, Update } from '../../protocol/request.js';
import { readSigned } from '../../reader/read-signed.js';
import { occasionOf } from '../../reader/original.js';
import type { ProofChecker } from '../../schemes/scheme.js';
import type { Site } from '../../site/site.js';
import { readBlob } from '../blobs.js';
import { readCommittedFile, readSignerKey } from '../page-record.js';
import type { Attribution, Revision } from '../revisions.js';

interface Original {
  /** The ID of the key or subkey that signed. */
  keyId: string;
  keyName?: string;
  contentDigest: string;
  messageId?: string;
  isAnswer: boolean;
  updates: Update[];
  pageAction?: PageAction;
}

function mismatchOf(
  asked: PageAction,
  page: PageName,
  { action, undoes, restores, movedTo }: Revision,
): string | undefined {
  const [from, to] = action === 'rename' && !movedTo ? [restores?.page, page] : [page, movedTo];
  const isAsked =
    asked.action === (undoes ? 'undo' : action) &&
    (asked.action !== 'revert' || asked.revision === restores?.revision) &&
    (asked.action !== 'rename' || asked.newName === to);
  if (!isAsked) return 'Its original asks for another action.';
  return (asked.page ?? from) === from || asked.pageAsTyped === from
    ? undefined
    : 'Its original was signed for another page.';
}

/** It keeps the keys that it has parsed, and the last original, which all parts of a collection share. */
export class OriginalChecker {
  private readonly checkers = new Map<string, ProofChecker | undefined>();
  private last?: { identity: string; found: Original | string };

  constructor(
    private readonly site: Site,
    private readonly keyring: Keyring,
  ) {}

  private async checkerFor({ key: name, signer, scheme }: Attribution): Promise<ProofChecker | undefined> {
    const identity = `${scheme ?? ''} ${signer} ${name}`;
    if (!this.checkers.has(identity)) {
      const data = await readSignerKey(this.site, name);
      const isIntact = data && name.includes(digest(data).slice(0, 16));
      this.checkers.set(
        identity,
        isIntact ? await (await this.keyring.scheme(scheme)).proofChecker(signer, data) : undefined,
      );
    }
    return this.checkers.get(identity);
  }

  private async open(by: Attribution): Promise<Original | string> {
    const data = readBlob(this.site, by.original);
    if (!data) return 'Its signed original is missing or was changed.';
    const { reader = { version: 1 } } = by;
    if (![1, 2].includes(reader.version)) return 'It names a reader that this release does not have.';
    try {
      const checkProof = await this.checkerFor(by);
      if (!checkProof) return "The kept copy of its signer's key is missing or was changed.";
      const good = await checkProof(data);
      if (!good) return 'The signature on its original does not verify.';
      if (good.signedAt !== Date.parse(by.signed))
        return 'Its original was signed at another time than the history says.';
      const { request, headers, clues } = readSigned(readContent(good.content, noLimits), reader, {
        limits: noLimits,
        charset: by.charset,
      });
      return {
        keyId: good.keyId,
        keyName: good.keyName,
        messageId: headers['message-id']?.[0],
        isAnswer:
          !['new', 'unknown'].includes(occasionOf(headers).kind) ||
          !!clues.receipt ||
          !!clues.hasQuoteLeftOff,
        contentDigest: digest(toCrlf(good.content)),
        updates: request.kind === 'updates' ? request.updates : [],
        pageAction: request.kind === 'page' ? request : undefined,
      };
    } catch (error) {
      if (error instanceof Failure) return 'Its original cannot be read as a signed update.';
      throw error;
    }
  }

  /** The Message-ID that the signature covers. */
  async signedIdOf(by: Attribution): Promise<string | undefined> {
    const found = await this.open(by);
    return typeof found === 'string' ? undefined : found.messageId;
  }

  /** Whether the mail answers or passes on another, of which it may hold more than its page shows. */
  async isAnswer(by: Attribution): Promise<boolean> {
    const found = await this.open(by);
    return typeof found === 'string' || found.isAnswer;
  }

  /** Gives the original, or what is wrong. */
  async check(
    page: PageName,
    revision: Revision,
    by: Attribution,
  ): Promise<(Original & { withdraws?: string }) | { problem: string }> {
    const { action, text } = revision;
    const identity = JSON.stringify({ ...by, part: 0 });
    if (this.last?.identity !== identity) this.last = { identity, found: await this.open(by) };
    const { found } = this.last;
    if (typeof found === 'string') return { problem: found };
    if (found.pageAction) {
      const problem =
        by.part === 0 ? mismatchOf(found.pageAction, page, revision) : 'Its original has no such part.';
      return problem ? { problem } : found;
    }
    const update = found.updates[by.part];
    if (!update || (update.action === 'insert' && update.withdraws ? 'supersede' : update.action) !== action)
      return { problem: 'Its original asks for another action.' };
    if ((update.page ?? page) !== page && update.pageAsTyped !== page)
      return { problem: 'Its original was signed for another page.' };
    if (digest(update.text) !== text.sha256) return { problem: 'Its text is not what its original says.' };
    for (const { name, data, isBase64 } of update.attachments) {
      const kept = await readCommittedFile(this.site, `${layout.attachments}/${folderOf(page)}/${name}`);
      if (!kept?.equals(isBase64 ? fromBase64(asBuffer(data)) : data))
        return { problem: `Its attachment ${name} is missing or was changed.` };
    }
    return { ...found, withdraws: update.withdraws };
  }
}
