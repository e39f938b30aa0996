// The secret in the history: finding what must change, and writing that. It reads each history three times, and
// holds one page at a time.
import { isUtf8 } from 'node:buffer';
import { layout } from '../../config/layout.js';
import { readRange, withFile } from '../../disk/read.js';
import { Coverage } from '../../history/audit/coverage.js';
import { OriginalChecker } from '../../history/audit/original-checker.js';
import { baseOfText } from '../../history/base.js';
import { readBlob } from '../../history/blobs.js';
import { redactedLog } from '../../history/log/copies.js';
import { PageHistory } from '../../history/page-history.js';
import { listPagesWithHistory, readOriginalLengths } from '../../history/page-record.js';
import {
  type Attribution,
  type Blob,
  damagedHistory,
  historyFileOf,
  isAppend,
  keyOf,
  parseRevision,
  type Place,
  type Revision,
} from '../../history/revisions.js';
import { rewriteHistory, type Rewriting, type Rewritten, type Treatment } from '../../history/rewrite.js';
import { LF } from '../../mime/bytes.js';
import { readContent } from '../../mime/content.js';
import { noLimits } from '../../mime/limits.js';
import type { PageName } from '../../protocol/page-name.js';
import type { ReaderSettings } from '../../reader/options.js';
import { schemeNamed } from '../../schemes/table.js';
import { free } from '../open/free-memory.js';
import { Appender } from './appender.js';
import { addRevision, type Job } from './findings.js';
import { OriginalFiles } from './originals.js';
import { isLeftIn, type Obstacle, type Searched, searchMail } from './search.js';
import { mask, type SplitLines } from './secret.js';

type Pass = (history: PageHistory) => Omit<Rewriting, 'mark'>;
const asItIs: Pass = () => ({ treat: () => ({}), place: (old) => old });

const keyOfBlob = ({ file, offset }: Blob): string => `${file} ${offset}`;

/** All that a revision itself may have of the secret, apart from its original. */
const wordsOf = ({ section, by, attachments, text, imported }: Revision): string =>
  JSON.stringify([section, by?.messageId, attachments, text.sha256, imported?.author]);

export class HistoryRedaction {
  /** The numbers that stood for pages with the secret. */
  readonly bases = new Set<string>();
  /** The pages whose history gets other bytes, if only other offsets. */
  readonly rewritten: PageName[] = [];
  /** When the secret first came. */
  since = Infinity;
  /** How many originals have it although their revision's text has not. */
  private readonly onlyIn = { replies: 0, others: 0 };
  readonly originals = new OriginalFiles();
  private readonly histories: PageHistory[];
  /** Pages that renames connect share one. */
  private readonly splits = new Map<PageName, SplitLines>();
  /** Those of `splits` whose pages have had the secret. */
  private readonly holders = new Set<SplitLines>();
  private readonly checker: OriginalChecker;
  /** The originals that were searched, with what hindered that. The parts of a collection share theirs. */
  private readonly searched = new Map<string, Obstacle | undefined>();

  constructor(private readonly job: Job) {
    const { site, secret } = job;
    const pages = listPagesWithHistory(site).sort();
    this.histories = pages.map((page) => new PageHistory(site, page));
    this.checker = new OriginalChecker(site, (page, text) => secret.masked(text, this.splitOf(page)));
  }

  /** How many proofs go for no text of theirs, and of how many. Replies quote a password too, and so do not count. */
  get proofCounts(): [number, number] {
    const { replies, others } = this.onlyIn;
    return [others, this.histories.reduce((sum, { count }) => sum + count, 0) - replies];
  }

  splitOf(page: PageName): SplitLines {
    const split = this.splits.get(page) ?? new Map<string, string>();
    this.splits.set(page, split);
    return split;
  }

  private join(one: PageName, other: PageName): void {
    const [kept, given] = [this.splitOf(one), this.splitOf(other)];
    for (const [line, fresh] of given) kept.set(line, fresh);
    for (const [page, split] of this.splits) if (split === given) this.splits.set(page, kept);
  }

  private async *pass(
    name: string,
    histories: readonly PageHistory[],
    rewriting: Pass,
  ): AsyncGenerator<Rewritten & { history: PageHistory }> {
    const bytes = histories.reduce((sum, { length }) => sum + length, 0);
    const step = this.job.stage(name, bytes);
    for (const history of histories) {
      for await (const one of rewriteHistory(history, { mark: 'redacted', ...rewriting(history) })) {
        step(one.line.length);
        yield { ...one, history };
      }
    }
  }

  /** Looks at every text that a page has had, since several revisions may have put the secret together. */
  async surveyPages(): Promise<void> {
    const { secret } = this.job;
    const held = new Set<PageName>();
    let holds = false;
    for await (const { history, old, page } of this.pass('pages', this.histories, asItIs)) {
      if (old.restores && old.restores.page !== history.page) this.join(history.page, old.restores.page);
      // After an append, only the last lines can have it anew.
      const unchanged = isAppend(old) ? page.old.length - old.text.length - secret.reach : 0;
      const text = page.old.subarray(unchanged > 0 ? page.old.lastIndexOf(LF, unchanged) + 1 : 0);
      holds = secret.survey(text, this.splitOf(history.page)) || (holds && isAppend(old) && old.revision > 1);
      if (!holds) continue;
      this.bases.add(String(baseOfText(old.sha256)));
      held.add(history.page);
    }
    for (const page of held) this.holders.add(this.splitOf(page));
  }

  private treatment(page: PageName, revision: Revision, old: Buffer): Treatment {
    const { section, by, attachments, imported } = revision;
    const { secret } = this.job;
    const fields: Partial<Revision> = {};
    if (section && secret.isIn(section)) fields.section = secret.hidden(section);
    else if (section && this.holders.has(this.splitOf(page)) && secret.isNamedIn(section))
      fields.section = mask;
    if (by?.messageId && secret.isIn(by.messageId))
      fields.by = { ...by, messageId: secret.hidden(by.messageId) };
    if (imported?.author && secret.isIn(imported.author))
      fields.imported = { ...imported, author: secret.hidden(imported.author) };
    if (attachments?.some((name) => secret.isIn(name)))
      fields.attachments = attachments.filter((name) => !secret.isIn(name));
    const text = secret.masked(old, this.splitOf(page));
    return { text, fields, dropsOriginal: by && this.originals.changes(by.original) };
  }

  private async searchOriginal(page: PageName, revision: number, by: Attribution): Promise<Searched> {
    const kept = readBlob(this.job.site, by.original);
    if (!kept) throw damagedHistory(page, revision);
    const content = await (await schemeNamed(by.scheme).proofs()).contentOf?.(kept);
    const parse = () => readContent(content ?? kept, noLimits, !content);
    return searchMail({ ...this.job, bases: this.bases }, content ?? kept, parse, by.charset).finally(() =>
      free(kept),
    );
  }

  /** Those of these attachments that came in a mail with the secret. */
  async sentWithSecret(names: readonly string[]): Promise<Set<string>> {
    const [sent, holding] = [new Set<string>(), new Map<string, boolean>()];
    for (const history of names.length > 0 ? this.histories : [])
      for (const { revision, by, text } of history.forward()) {
        const words = readBlob(this.job.site, text);
        const own = names.filter((name) => words?.includes(name));
        if (own.length === 0 || !by?.original.length) continue;
        const key = keyOfBlob(by.original);
        if (!holding.has(key))
          holding.set(key, (await this.searchOriginal(history.page, revision, by)).holds);
        if (holding.get(key)) for (const name of own) sent.add(name);
      }
    return sent;
  }

  private async isInOriginal(page: PageName, { revision }: Revision, by: Attribution): Promise<boolean> {
    const key = keyOfBlob(by.original);
    if (this.searched.has(key)) return false;
    const { holds, obstacle } = await this.searchOriginal(page, revision, by);
    this.searched.set(key, obstacle);
    if (holds) this.onlyIn[(await this.checker.isAnswer(by)) ? 'replies' : 'others']++;
    return holds;
  }

  /** Finds the texts that change and the originals that go. */
  async decide(reading: ReaderSettings): Promise<void> {
    const { originals, checker, job } = this;
    const rewriting: Pass = ({ page }) => ({
      place(old, fresh) {
        if (fresh) originals.note(old, fresh.length);
        return old;
      },
      treat: async (revision, old, before) => {
        const treatment = this.treatment(page, revision, old);
        const { text = old, fields, dropsOriginal } = treatment;
        const { by, restores, undoes, patch } = revision;
        if (text.includes(0) || !isUtf8(text) || text.includes('Content-Transfer-Encoding'))
          if (await isLeftIn(job, text)) addRevision(job.findings.left, 'charset', page, revision.revision);
        if (!by || dropsOriginal || by.original.length === 0) return treatment;
        // A change is worked out from the page around it, and may have named a part of the secret to find its place.
        const mayDiffer = patch && !undoes && this.holders.has(this.splitOf(page));
        const goes =
          (!text.equals(old) && !restores && !undoes) ||
          fields?.section !== undefined ||
          (await this.isInOriginal(page, revision, by)) ||
          (mayDiffer === true &&
            typeof (await checker.check(page, revision, by, reading, before.fresh)) === 'string');
        return { ...treatment, dropsOriginal: goes };
      },
    });
    const touched = new Set<PageName>();
    for await (const { history, old, revision } of this.pass('originals', this.histories, rewriting)) {
      const { by, sha256 } = revision;
      const isChanged = wordsOf(old) !== wordsOf(revision);
      if (isChanged) addRevision(job.findings.found, 'revision', history.page, old.revision);
      if (isChanged || by?.original.length !== old.by?.original.length)
        this.since = Math.min(this.since, Date.parse(old.time));
      if (isChanged || sha256 !== old.sha256) touched.add(history.page);
    }
    const coverage = new Coverage();
    for (const history of this.histories) this.conclude(history, touched.has(history.page), coverage);
    // Someone may have deleted a history by hand, which leaves its texts and originals behind.
    for (const [name, length] of await readOriginalLengths(this.job.site))
      if (!coverage.gapsIn(new Map([[name, length]])).next().done)
        this.job.findings.unsearched.push({ kind: 'damaged', file: `${layout.originals}/${name}` });
  }

  /** An original may serve several pages, so only now is it known which revisions lose theirs. */
  private conclude(history: PageHistory, isTouched: boolean, coverage: Coverage): void {
    const [{ page }, { originals }, { findings }] = [history, this, this.job];
    for (const recorded of history.forward()) {
      const { revision, by, text, whole } = recorded;
      coverage.add(recorded);
      const goes = by && originals.changes(by.original);
      const obstacle = by && this.searched.get(keyOfBlob(by.original));
      if (goes) addRevision(findings.found, 'original', page, revision);
      else if (obstacle && by.original.length > 0) addRevision(findings.unsearched, obstacle, page, revision);
      const blobs = [by?.original ?? [], whole ?? [], text].flat();
      isTouched ||= !!goes || blobs.some((blob) => originals.offsetOf(blob) !== blob.offset);
    }
    if (isTouched) this.rewritten.push(page);
  }

  /** Fills the staged files of `rewritten`, of the originals and of the log. */
  async write(stagedOf: (file: string) => string, now: number): Promise<void> {
    const { originals } = this;
    originals.copy(this.job.site, stagedOf);
    const rewriting: Pass = ({ page, count }) => ({
      treat: (revision, old) => this.treatment(page, revision, old),
      place(old, fresh) {
        if (fresh?.length) originals.put(old, fresh, stagedOf);
        return { file: old.file, offset: originals.offsetOf(old) };
      },
      // A replace that was signed before would bring the secret back.
      finish: (fresh, old) =>
        fresh.revision === count && fresh.sha256 !== old.sha256
          ? { ...fresh, newest: Math.max(fresh.newest, Math.floor(now / 1000)) }
          : fresh,
    });
    const pages = new Set(this.rewritten);
    const histories = this.histories.filter(({ page }) => pages.has(page));
    // Where the new line of each altered revision lies, since there may be too many to hold.
    const altered = new Map<string, [offset: number, length: number]>();
    const output = new Appender();
    let offset = 0;
    for await (const { history, old, revision, line } of this.pass('new history', histories, rewriting)) {
      const [{ page }, length] = [history, Buffer.byteLength(line)];
      if (old.revision === 1) offset = 0;
      if (wordsOf(old) !== wordsOf(revision) || old.by?.original.length !== revision.by?.original.length)
        altered.set(keyOf({ page, revision: old.revision }), [offset, length]);
      output.add(stagedOf(historyFileOf(page)), line);
      offset += length;
    }
    output.flush();
    const alteredAt = (place: Place): Revision | undefined => {
      const range = altered.get(keyOf(place));
      const read = (fd: number): string => (range ? readRange(fd, ...range).toString() : '');
      return range && parseRevision(withFile(stagedOf(historyFileOf(place.page)), 'r', read));
    };
    for (const line of redactedLog(this.job.site, alteredAt, now)) output.add(stagedOf(layout.log), line);
    output.flush();
  }
}
