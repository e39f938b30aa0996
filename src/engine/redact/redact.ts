// Removes a secret from every file of a site, in one batch of the journal. The git mirror follows by a mark.
import fs from 'node:fs';
import { layout } from '../../config/layout.js';
import { digest } from '../../disk/digest.js';
import { withLock } from '../../disk/lock.js';
import { listFolder, readIfPresent } from '../../disk/read.js';
import { syncEach } from '../../disk/write.js';
import { InputError, LocalFault } from '../../errors/failures.js';
import { restoreRemedy } from '../../errors/remedies.js';
import { listPages, listPagesWithHistory } from '../../history/page-record.js';
import { historyFileOf } from '../../history/revisions.js';
import { toLf } from '../../mime/bytes.js';
import { copiesOfMirror, purgeMirror, requireOnlyCopies } from '../../mirror/purge.js';
import { noteChange } from '../../actions/shared/deeds.js';
import { Plan } from '../../plan/plan.js';
import { isMailedFile } from '../../protocol/named-files.js';
import { folderOf, type PageName } from '../../protocol/page-name.js';
import { readingUnder } from '../../reader/options.js';
import { safeNameOf } from '../../reader/page-parts.js';
import type { Site } from '../../site/site.js';
import { readJournal } from '../../spool/state/journal.js';
import { moveMark } from '../../spool/state/mixed-state.js';
import { commit } from '../commit/transaction.js';
import { withSettledSite } from '../scan.js';
import { FileRedaction } from './files.js';
import type { Findings, Job } from './findings.js';
import { HistoryRedaction } from './history.js';
import type { Wanted } from './search.js';
import { Secret } from './secret.js';

export type Target = { text: string } | { page: PageName; attachment: string };

interface RedactOptions {
  /** Without it, nothing changes. */
  removes?: boolean;
  onProgress?: (stage: string, done: number, total: number) => void;
  onNotice?: (message: string) => void;
}

type Sought = Pick<Wanted, 'secret' | 'file'>;

function wantedFor(site: Site, target: Target): Sought {
  if ('text' in target) return { secret: Secret.of(target.text) };
  const { page, attachment } = target;
  const folder = `${layout.attachments}/${folderOf(page)}`;
  const names = listFolder(site.path(folder));
  const isSentAs = (name: string): boolean => isMailedFile(name) && name.slice(17) === safeNameOf(attachment);
  const [name, other] = names.includes(attachment) ? [attachment] : names.filter(isSentAs);
  const data = name && !other && readIfPresent(site.path(folder, name));
  if (!data)
    throw new InputError(
      `The page ${page} has ${other ? 'several attachments' : 'no attachment'} of that name. Give its whole name, as in ${folder}.`,
    );
  if (data.toString('latin1', 0, 100).trim() === '' && data.length < 100)
    throw new InputError('That attachment is empty, so it holds no secret.');
  return { secret: new Secret(), file: digest(toLf(data)) };
}

/** A password is in a few places. What is in most of them, and is no longer than this, is a word. */
const [longestWord, fewestHits] = [20, 5];

function requireRare({ length }: Secret, hit: number, all: number, what: string): void {
  if (length < longestWord && hit >= fewestHits && hit * 2 >= all)
    throw new InputError(
      `The text is too common: it would hit ${hit} of ${all} ${what}. Give it together with the words that stand beside it.`,
    );
}

async function redactLocked(site: Site, wanted: Sought, options: RedactOptions): Promise<Findings> {
  const [config, plan, now] = [await site.config(), new Plan(site), site.now()];
  const { settings } = config;
  const findings: Findings = { found: [], left: [], unsearched: [], clones: [], branches: [] };
  const stage: Job['stage'] = (name, total) => {
    let done = 0;
    return (step) => options.onProgress?.(name, Math.min((done += step), total), total);
  };
  const { openers } = (await site.keyring()).openingContext(settings.limits, now);
  const job = { ...wanted, openers, limits: settings.limits, site, findings, stage };
  const mirror = settings.git_mirror && site.path(settings.git_mirror);
  const history = new HistoryRedaction(job);
  const files = new FileRedaction(job, history, mirror);
  const pages = new Set([...listPagesWithHistory(site), ...listPages(site, settings.page_extension)]);
  await files.searchAttachments();
  await history.surveyPages();
  files.surveyPages();
  await files.maskPages(plan);
  await history.decide(readingUnder(settings));
  const named = new Set(findings.found.flatMap((one) => ('page' in one ? one.page : []))).size;
  requireRare(wanted.secret, Math.max(named, files.pages.length), pages.size, 'pages or their proofs');
  requireRare(wanted.secret, ...history.proofCounts, 'proofs');
  await files.searchRest();
  requireRare(wanted.secret, ...files.storedCounts, 'stored mails');
  for (const page of pages)
    if (wanted.secret.isIn(page)) findings.left.push({ kind: 'name', page, revisions: [] });
  const purges = mirror && history.rewritten.length > 0;
  if (mirror) {
    Object.assign(findings, await copiesOfMirror({ site, settings, folder: mirror }));
    if (purges) findings.found.push({ kind: 'mirror', file: mirror });
    else if (findings.branches.splice(0).length > 0)
      findings.unsearched.push({ kind: 'repository', file: mirror });
  }
  if (!options.removes || findings.found.length === 0) return findings;

  if (purges) await requireOnlyCopies({ site, settings, folder: mirror });
  for (const page of files.pages) noteChange({ plan, config }, page);
  // The secret may include the line that closes a page.
  const closing = plan.closing(settings.page_extension);
  for (const page of files.pages) if (closing.has(page)) closing.close(page);
  const filled = [...history.originals.files, ...history.rewritten.map(historyFileOf), layout.log];
  for (const file of filled)
    plan.write({ file, content: [], mode: fs.statSync(site.path(file)).mode & 0o777 });
  if (purges) plan.write({ file: layout.mirrorPurge, content: [] });
  plan.write({ file: layout.redacted, content: [Buffer.from(`${new Date(now).toISOString()}\n`)] });
  const effects = plan.effects();
  const fill = async (stagedOf: (file: string) => string): Promise<void> => {
    await history.write(stagedOf, now);
    // The commit would sync them too, but only after the last look at the pages.
    await syncEach(filled.map(stagedOf));
    for (const { file, guard } of effects.writes)
      if (guard && digest(readIfPresent(site.path(file)) ?? '') !== guard.sha256)
        throw new LocalFault(`${file} was edited meanwhile. Run the command again.`);
  };
  const { inputs, deletions, erasures } = files;
  const redaction = { erasures: [...erasures], fill };
  const result = await commit(site, { ...effects, inputs, deletions, outcomes: [], redaction });
  if (result.obstacles)
    throw new LocalFault(`Nothing was changed. ${[...result.obstacles.values()].join(' ')}`);
  moveMark(site);
  if (result.fault) throw result.fault;
  return findings;
}

const withoutBackup = `Without a backup, delete that page's file in ${layout.revisions}, and run this again. The page keeps its text and loses its history.`;

/** Neither what it gives nor what it throws holds the secret. It succeeds only once the mirror has followed. */
export async function redact(site: Site, target: Target, options: RedactOptions = {}): Promise<Findings> {
  const wanted = wantedFor(site, target);
  const hidden = (text: string): string => wanted.secret.hidden(text);
  const onNotice = (message: string): void => options.onNotice?.(hidden(message));
  const work = (): Promise<Findings> => redactLocked(site, wanted, options);
  const holding = (lock: string, action: typeof work): Promise<Findings> => withLock(site.path(lock), action);
  try {
    const findings = await (options.removes || readJournal(site)
      ? withSettledSite(site, { onNotice }, () =>
          holding(layout.outboxLock, () => holding(layout.mirrorLock, work)),
        )
      : holding(layout.lock, work));
    if (options.removes)
      await purgeMirror(site, (done, total) => options.onProgress?.('git mirror', done, total));
    const hide = (name: string, value: unknown): unknown =>
      typeof value === 'string' && name !== 'kind' ? hidden(value) : value;
    return JSON.parse(JSON.stringify(findings, hide)) as Findings;
  } catch (error) {
    if (error instanceof InputError && error.message.endsWith(restoreRemedy))
      error.message += ` ${withoutBackup}`;
    if (error instanceof Error)
      [error.message, error.stack] = [hidden(error.message), hidden(error.stack ?? '')];
    throw error;
  }
}
