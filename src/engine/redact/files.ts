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
import type { Findings, Job } from './findings.js';
import type { HistoryRedaction } from './history.js';
import { isLeftIn, searchFile, searchMail } from './search.js';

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
    private readonly job: Job,
    private readonly history: HistoryRedaction,
    private readonly mirror: string | undefined,
  ) {
    this.files = [layout.spool, layout.config].flatMap((folder) => [...this.filesBelow(folder)]);
    // Such as a mirror that was given up.
    for (const file of listFolder(job.site.root))
      if (file.endsWith('.git') && job.site.path(file) !== mirror)
        job.findings.unsearched.push({ kind: 'repository', file });
  }

  /** How many stored mails go, and how many there are. */
  get storedCounts(): [number, number] {
    const isStored = (file: string): boolean => isBelow(file, layout.stores);
    const going = this.job.findings.found.filter((one) => 'file' in one && isStored(one.file));
    return [going.length, this.files.filter(isStored).length];
  }

  private *filesBelow(folder: string): Generator<string> {
    const full = this.job.site.path(folder);
    const entries = ifPresent(() => fs.readdirSync(full, { withFileTypes: true })) ?? [];
    if (full === this.mirror) return;
    if (
      folder.endsWith('.git') &&
      entries.some(({ name }) => name === 'HEAD') &&
      !isBelow(folder, layout.stores)
    ) {
      this.job.findings.unsearched.push({ kind: 'repository', file: folder });
      return;
    }
    for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      const file = `${folder}/${entry.name}`;
      // A part of the site may lie on another disk.
      const isPart =
        Object.values<string>(layout).includes(file) && fs.statSync(`${full}/${entry.name}`).isDirectory();
      if (entry.isDirectory() || isPart) yield* this.filesBelow(file);
      else if (entry.isSymbolicLink()) this.job.findings.unsearched.push({ kind: 'link', file });
      else if (entry.isFile()) yield file;
    }
  }

  private remove(kind: Findings['found'][number]['kind'], file: string): void {
    const stat = fs.lstatSync(this.job.site.path(file), { throwIfNoEntry: false });
    if (!stat || this.erasures.has(file)) return;
    const [name, folder] = [path.basename(file), path.dirname(file)];
    const isListed = /\/(?:new|cur)$/.test(folder) && !name.startsWith('.');
    this.job.findings.found.push({ kind, file });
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
  async searchAttachments(): Promise<void> {
    const { site, secret, findings, stage } = this.job;
    const names = new Set<string>();
    // A name has "_" in place of most signs. It holds only characters that are plain in a pattern, and dots.
    const patternOf = (text: string): string =>
      `${safeNameOf(text).replaceAll('.', '\\.')}(?![\\p{L}\\p{N}])`;
    const asName = new RegExp(patternOf(secret.text), 'u');
    const files = this.files.filter((file) => isBelow(file, layout.attachments));
    // A name keeps only what follows its last slash. Another file may be called that, so the mail decides.
    const tail = /[/\\]([^/\\]+)$/.exec(secret.text)?.[1];
    const asTail = new RegExp(tail ? `^.{17}${patternOf(tail)}` : '(?!)', 'u');
    const cut = await this.history.sentWithSecret(
      files.map((file) => path.basename(file)).filter((name) => asTail.test(name)),
    );
    const step = stage('attachments', files.length);
    for (const file of files) {
      const [name, data] = [path.basename(file), fs.readFileSync(site.path(file))];
      const { holds, obstacle } = await searchFile(this.job, data, name);
      free(data);
      step(1);
      const isNamed = cut.has(name) || (secret.isNamedIn(name) && asName.test(name));
      if (holds && isMailedFile(name)) names.add(name.slice(0, 16));
      if (isNamed) names.add(name);
      if (holds || isNamed || secret.isIn(name)) this.remove('attachment', file);
      else if (obstacle) findings.unsearched.push({ kind: obstacle, file });
    }
    for (const name of names) secret.add(name);
  }

  private pageFiles() {
    return this.files
      .filter((file) => isBelow(file, layout.pages) && !isLeftover(file))
      .map((file) => {
        const page = pageOfPath(path.relative(layout.pages, file).replace(/\.\w+$/, ''));
        return { file, page, split: page ? this.history.splitOf(page) : new Map<string, string>() };
      });
  }

  /** An edit by hand that is not recorded yet may have completed the secret. */
  surveyPages(): void {
    for (const { file, split } of this.pageFiles()) {
      const text = readIfPresent(this.job.site.path(file));
      if (text && this.job.secret.survey(text, split))
        this.history.bases.add(String(baseOfText(digest(text))));
      if (text) free(text);
    }
  }

  async maskPages(plan: Plan): Promise<void> {
    const { site, secret, findings } = this.job;
    for (const { file, page, split } of this.pageFiles()) {
      const [stamp, text] = [stampOf(site.path(file)), readIfPresent(site.path(file))];
      if (!text) continue;
      const fresh = secret.masked(text, split);
      if (await isLeftIn(this.job, fresh)) findings.left.push({ kind: 'charset', file });
      if (fresh.equals(text)) continue;
      const { mode, mtimeMs } = fs.statSync(site.path(file));
      // The name of an edit that was kept aside has a hash of it.
      const renamed = file.replace(/(?<=\.by-hand-)[\da-f]{6}$/, digest(fresh).slice(0, 6));
      const guard = renamed === file ? { sha256: digest(text), stamp } : undefined;
      plan.write({ file: renamed, content: [fresh], mode: mode & 0o777, guard });
      free(text);
      if (renamed !== file) this.erasures.add(file);
      else if (page) this.pages.push(page);
      findings.found.push({ kind: 'page', file });
      this.since = Math.min(this.since, mtimeMs);
    }
  }

  async searchRest(): Promise<void> {
    const { site, secret, findings, stage } = this.job;
    const files = this.files.filter((file) => !isSearchedApart(file));
    const [step, answers] = [stage('mail and records', files.length), [] as string[]];
    for (const file of files) {
      step(1);
      const data =
        file.endsWith('lock') && isBelow(file, layout.state) ? undefined : readIfPresent(site.path(file));
      if (!data) continue;
      const isMail = isBelow(file, ...maildirs) && !isBelow(file, layout.reasons);
      const { holds, obstacle } = isMail ? await searchMail(this.job, data) : { holds: secret.isIn(data) };
      const isDisposable =
        isLeftover(file) || /\.cache(?:\/|$)/.test(file) || isBelow(file, layout.reasons, layout.attempts);
      const isAnswer = isBelow(file, layout.responses) || 'address' in (parseQueued(data)?.destination ?? {});
      free(data);
      if (isMail && (holds || secret.isIn(path.basename(file))))
        this.remove(isBelow(file, layout.incoming) ? 'waiting' : 'mail', file);
      else if (holds && isDisposable) this.remove('record', file);
      else if (holds) findings.left.push({ kind: 'other', file });
      else if (obstacle === 'encrypted' && isAnswer && isBelow(file, layout.responses, layout.outbox))
        answers.push(file);
      else if (obstacle) findings.unsearched.push({ kind: obstacle, file });
    }
    // The site cannot read its own answers. Any that it made since the secret came may quote it.
    const since = Math.min(this.since, this.history.since) - clockSlack;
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
