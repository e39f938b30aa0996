// The secret in every file beside the history: pages, attachments, mail, records and caches.
import fs from 'node:fs';
import path from 'node:path';
import { layout } from '../../config/layout.js';
import { digest } from '../../disk/digest.js';
import { uniquePart } from '../../disk/maildir.js';
import { ifPresent, listFolder, readIfPresent, stampOf } from '../../disk/read.js';
import { baseOfText } from '../../history/base.js';
import type { Effects } from '../../plan/effects.js';
import type { Plan } from '../../plan/plan.js';
import { isMailedFile } from '../../protocol/named-files.js';
import { type PageName, pageOfPath } from '../../protocol/page-name.js';
import { safeNameOf } from '../../reader/page-parts.js';
import { parseQueued } from '../../spool/destination-line.js';
import { reasonFileOf, withoutFlags } from '../../spool/rejection-record.js';
import { onlyCopiesAmong } from '../../spool/responses.js';
import { identityOf } from '../../spool/state/journal.js';
import { free } from '../open/free-memory.js';
import type { Findings } from './findings.js';
import type { HistoryRedaction, Stage } from './history.js';
import type { Searcher, Wanted } from './search.js';

const isBelow = (file: string, ...folders: string[]): boolean =>
  folders.some((folder) => file.startsWith(`${folder}/`));

const maildirs = [layout.incoming, layout.rejected, layout.stores, layout.responses, layout.outbox];
const isLeftover = (file: string): boolean => path.basename(file).startsWith('.moinspool-');

/** The log and the replay record need no search, since they have only hashes and the names of pages. */
function isSearchedApart(file: string): boolean {
  if (isBelow(file, layout.revisions)) return file.endsWith('.jsonl');
  if (isBelow(file, layout.originals)) return /\/[\d-]+$/.test(file);
  if (isBelow(file, layout.pages, layout.replay)) return !isLeftover(file);
  return file === layout.log || isBelow(file, layout.attachments);
}

/** A file's time may lag behind the time of the revision that it tells of. */
const clockSlack = 2000;

export class FileRedaction {
  readonly inputs: Effects['inputs'] = [];
  readonly deletions: Effects['deletions'] = [];
  readonly erasures = new Set<string>();
  readonly pages: PageName[] = [];
  private readonly files: string[];
  private since = Infinity;

  /** `mirror` is the folder of the git mirror. */
  constructor(
    private readonly plan: Plan,
    private readonly wanted: Wanted,
    private readonly searcher: Searcher,
    private readonly findings: Findings,
    private readonly mirror: string | undefined,
  ) {
    this.files = [layout.spool, layout.config].flatMap((folder) => [...this.filesBelow(folder)]);
    // Such as a mirror that was given up.
    for (const file of listFolder(plan.site.root))
      if (file.endsWith('.git') && plan.site.path(file) !== mirror)
        findings.unsearched.push({ kind: 'repository', file });
  }

  /** How many stored mails go, and how many there are. */
  get storedCounts(): [number, number] {
    const isStored = (file: string): boolean => isBelow(file, layout.stores);
    const going = this.findings.found.filter((one) => 'file' in one && isStored(one.file));
    return [going.length, this.files.filter(isStored).length];
  }

  private *filesBelow(folder: string): Generator<string> {
    const full = this.plan.site.path(folder);
    const entries = ifPresent(() => fs.readdirSync(full, { withFileTypes: true })) ?? [];
    if (full === this.mirror) return;
    if (
      folder.endsWith('.git') &&
      entries.some(({ name }) => name === 'HEAD') &&
      !isBelow(folder, layout.stores)
    ) {
      this.findings.unsearched.push({ kind: 'repository', file: folder });
      return;
    }
    for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      const file = `${folder}/${entry.name}`;
      // A part of the site may lie on another disk.
      const isPart =
        Object.values<string>(layout).includes(file) && fs.statSync(`${full}/${entry.name}`).isDirectory();
      if (entry.isDirectory() || isPart) yield* this.filesBelow(file);
      else if (entry.isSymbolicLink()) this.findings.unsearched.push({ kind: 'link', file });
      else if (entry.isFile()) yield file;
    }
  }

  private remove(kind: Findings['found'][number]['kind'], file: string): void {
    const stat = fs.lstatSync(this.plan.site.path(file), { throwIfNoEntry: false });
    if (!stat || this.erasures.has(file)) return;
    const [name, folder] = [path.basename(file), path.dirname(file)];
    const isListed = /\/(?:new|cur)$/.test(folder) && !name.startsWith('.');
    this.findings.found.push({ kind, file });
    if (kind !== 'answer' && kind !== 'record') this.since = Math.min(this.since, stat.mtimeMs);
    // New mail may take a name in incoming, and a mail reader may rename what is stored.
    if (isBelow(file, layout.incoming))
      this.inputs.push({ name, file, identity: identityOf(stat), size: stat.size, modified: stat.mtimeMs });
    else if (isListed && isBelow(file, layout.stores, layout.responses))
      this.deletions.push({ maildir: path.dirname(folder), name: uniquePart(name), owner: `file:${file}` });
    else this.erasures.add(file);
    if (isListed && isBelow(file, layout.rejected)) this.remove('record', reasonFileOf(withoutFlags(name)));
    if (isListed && isBelow(file, layout.outbox))
      this.remove('record', `${layout.attempts}/${uniquePart(name)}.json`);
  }

  /** This comes first: the name of a mailed file has a hash of its content, which must go from all else. */
  async searchAttachments(history: HistoryRedaction, stage: Stage): Promise<void> {
    const { secret } = this.wanted;
    const names = new Set<string>();
    // A name has "_" in place of most signs. It holds only characters that are plain in a pattern, and dots.
    const patternOf = (text: string): string =>
      `${safeNameOf(text).replaceAll('.', '\\.')}(?![\\p{L}\\p{N}])`;
    const asName = new RegExp(patternOf(secret.text), 'u');
    const files = this.files.filter((file) => isBelow(file, layout.attachments));
    // A name keeps only what follows its last slash. Another file may be called that, so the mail decides.
    const tail = /[/\\]([^/\\]+)$/.exec(secret.text)?.[1];
    const asTail = new RegExp(tail ? `^.{17}${patternOf(tail)}` : '(?!)', 'u');
    const cut = await history.sentWithSecret(
      files.map((file) => path.basename(file)).filter((name) => asTail.test(name)),
    );
    const step = stage('attachments', files.length);
    for (const file of files) {
      const [name, data] = [path.basename(file), fs.readFileSync(this.plan.site.path(file))];
      const { holds, obstacle } = await this.searcher.file(this.wanted, data, name);
      free(data);
      step(1);
      const isNamed = cut.has(name) || (secret.isNamedIn(name) && asName.test(name));
      if (holds && isMailedFile(name)) names.add(name.slice(0, 16));
      if (isNamed) names.add(name);
      if (holds || isNamed || secret.isIn(name)) this.remove('attachment', file);
      else if (obstacle) this.findings.unsearched.push({ kind: obstacle, file });
    }
    for (const name of names) secret.add(name);
  }

  private pagesWith(history: HistoryRedaction) {
    return this.files
      .filter((file) => isBelow(file, layout.pages) && !isLeftover(file))
      .map((file) => {
        const page = pageOfPath(path.relative(layout.pages, file).replace(/\.\w+$/, ''));
        return { file, page, split: page ? history.splitOf(page) : new Map<string, string>() };
      });
  }

  /** An edit by hand that is not recorded yet may have completed the secret. */
  surveyPages(history: HistoryRedaction): void {
    for (const { file, split } of this.pagesWith(history)) {
      const text = readIfPresent(this.plan.site.path(file));
      if (text && this.wanted.secret.survey(text, split)) history.bases.add(String(baseOfText(digest(text))));
    }
  }

  async maskPages(history: HistoryRedaction): Promise<void> {
    const [{ site }, { secret }] = [this.plan, this.wanted];
    for (const { file, page, split } of this.pagesWith(history)) {
      const [stamp, text] = [stampOf(site.path(file)), readIfPresent(site.path(file))];
      if (!text) continue;
      const fresh = secret.masked(text, split);
      if ((await this.searcher.file({ secret }, fresh, '')).holds)
        this.findings.left.push({ kind: 'charset', file });
      if (fresh.equals(text)) continue;
      const { mode, mtimeMs } = fs.statSync(site.path(file));
      const write = { content: [fresh], mode: mode & 0o777 };
      // The name of an edit that was kept aside has a hash of it.
      const renamed = file.replace(/(?<=\.by-hand-)[\da-f]{6}$/, digest(fresh).slice(0, 6));
      if (renamed === file) this.plan.write({ ...write, file, guard: { sha256: digest(text), stamp } });
      else this.plan.write({ ...write, file: renamed });
      if (renamed !== file) this.erasures.add(file);
      else if (page) this.pages.push(page);
      this.findings.found.push({ kind: 'page', file });
      this.since = Math.min(this.since, mtimeMs);
    }
  }

  async searchRest(history: HistoryRedaction, stage: Stage): Promise<void> {
    const [{ site }, { findings, wanted, searcher }] = [this.plan, this];
    const files = this.files.filter((file) => !isSearchedApart(file));
    const [step, answers] = [stage('mail and records', files.length), [] as string[]];
    for (const file of files) {
      step(1);
      const data =
        file.endsWith('lock') && isBelow(file, layout.state) ? undefined : readIfPresent(site.path(file));
      if (!data) continue;
      const isMail = isBelow(file, ...maildirs) && !isBelow(file, layout.reasons);
      const { holds, obstacle } = isMail
        ? await searcher.mail(wanted, data)
        : { holds: wanted.secret.isIn(data) };
      const isDisposable =
        isLeftover(file) || /\.cache(?:\/|$)/.test(file) || isBelow(file, layout.reasons, layout.attempts);
      const isAnswer = isBelow(file, layout.responses) || 'address' in (parseQueued(data)?.destination ?? {});
      free(data);
      if (isMail && (holds || wanted.secret.isIn(path.basename(file))))
        this.remove(isBelow(file, layout.incoming) ? 'waiting' : 'mail', file);
      else if (holds && isDisposable) this.remove('record', file);
      else if (holds) findings.left.push({ kind: 'other', file });
      else if (obstacle === 'encrypted' && isAnswer && isBelow(file, layout.responses, layout.outbox))
        answers.push(file);
      else if (obstacle) findings.unsearched.push({ kind: obstacle, file });
    }
    // The site cannot read its own answers. Any that it made since the secret came may quote it.
    const since = Math.min(this.since, history.since) - clockSlack;
    const onlyCopies = new Set(
      onlyCopiesAmong(
        site,
        answers.filter((file) => isBelow(file, layout.responses)),
      ),
    );
    for (const file of answers) {
      const time = fs.statSync(site.path(file), { throwIfNoEntry: false })?.mtimeMs ?? 0;
      if (time >= since && !onlyCopies.has(file)) this.remove('answer', file);
      else findings.unsearched.push({ kind: 'encrypted', file });
    }
  }
}
