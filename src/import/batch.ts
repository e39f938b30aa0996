// What has been read of a source, until one batch commits it. Only that takes the lock, so mail goes on in between.
import { noteChange } from '../actions/shared/deeds.js';
import { layout } from '../config/layout.js';
import { digest } from '../disk/digest.js';
import { commit } from '../engine/commit/transaction.js';
import { type ScanOptions, withSettledSite } from '../engine/scan.js';
import { LocalFault } from '../errors/failures.js';
import { chainStart, historyFileOf, type Imported, type Revision } from '../history/revisions.js';
import { ownAttachments } from '../plan/own-path.js';
import { Plan } from '../plan/plan.js';
import { fileOf, type PageName } from '../protocol/page-name.js';
import type { Site } from '../site/site.js';
import { moveMark } from '../spool/state/mixed-state.js';
import type { Step } from './steps.js';

/** A page with its last files, or files that go ahead of it. Those show nowhere until a text names them. */
export interface Part {
  page: PageName;
  /** Where it lies in the source, for the report. */
  path: string;
  files: { name: string; data: Buffer }[];
  steps: Step[];
  marks: Pick<Imported, 'root' | 'closed'>;
  /** Absent if the page gets no file, or has it already. */
  text?: Buffer;
}

function planPart(
  plan: Plan,
  { page, files, steps, marks, text }: Part,
  extension: string,
  now: number,
): void {
  const file = fileOf(page, extension);
  if (marks.closed) plan.closing(extension).close(page);
  for (const { name, data } of files)
    plan.writeOnce({ file: `${ownAttachments(plan.site, page)}/${name}`, content: [data] });
  let previous = chainStart(page);
  for (const [index, step] of steps.entries()) {
    const revision: Revision = {
      ...{ revision: index + 1, time: new Date(now).toISOString(), action: 'edit', ...step },
      ...{ imported: step.imported && { ...step.imported, ...marks }, text: plan.keep(step.text, now), file },
      ...{ newest: Math.floor(now / 1000), logged: plan.log.size, previous },
    };
    plan.addToLog(page, revision);
    const line = Buffer.from(`${JSON.stringify(revision)}\n`);
    plan.append(historyFileOf(page), line);
    previous = digest(line);
  }
  const guard = { sha256: digest(''), stamp: 'missing' };
  if (text) plan.write({ file: `${layout.pages}/${file}`, content: [text], guard });
}

/** `select` is called under the lock, and gives the parts that may still come in. Subscribers are not told. */
export function commitParts(site: Site, options: ScanOptions, select: () => Promise<Part[]>): Promise<void> {
  return withSettledSite(site, options, async () => {
    const [config, plan, now] = [await site.config(), new Plan(site), site.now()];
    for (const part of await select()) {
      planPart(plan, part, config.settings.page_extension, now);
      if (part.text) noteChange({ plan, config }, part.page);
    }
    if (plan.changes === 0) return;
    const { obstacles } = await commit(site, { ...plan.effects(), inputs: [], outcomes: [] });
    if (obstacles)
      throw new LocalFault(
        `The import has stopped. ${[...obstacles.values()].join(' ')} Then import again, for the rest.`,
      );
    moveMark(site);
  });
}
