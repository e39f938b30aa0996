// One pass: find what the mirror lacks, and write it. The caller holds the mirror's lock.
import { layout } from '../config/layout.js';
import type { Settings } from '../config/settings.js';
import { sync } from '../disk/write.js';
import type { Site } from '../site/site.js';
import { ArrivalOrder } from './arrival-order.js';
import { Backlog, countOf, pacer, type PageBacklog } from './backlog.js';
import { tipOnDisk } from './branch.js';
import { type Position, savedFailure, savedPosition, savePosition } from './caches.js';
import { Authors, hashOf } from './commit-message.js';
import { CommitWriter } from './commit-writer.js';
import { FastImport } from './fast-import.js';
import type { Git } from './git.js';
import { PageTexts } from './page-texts.js';
import { openRepository, tipOf } from './repository.js';

export interface MirrorOptions {
  /** Counts revisions. It is not called when there are none to mirror. */
  onProgress?: (done: number, total: number) => void;
  /** Gets a failure, unless the same one has been told before. */
  onNotice?: (message: string) => void;
  /** Ends the update early. The next one goes on from there. */
  signal?: AbortSignal;
}

interface Work {
  git: Git;
  position: Position;
  backlog: Backlog;
  found: PageBacklog[];
}

async function importAll(
  site: Site,
  { page_extension: extension }: Settings,
  { git, position, backlog, found }: Work,
  { signal, onProgress }: MirrorOptions,
): Promise<number> {
  const [order, pace] = [new ArrivalOrder(backlog), pacer()];
  const [texts, authors] = [new PageTexts(site, extension), new Authors(site)];
  const total = countOf(found);
  onProgress?.(0, total);
  for (const behind of found) {
    order.add(behind);
    await pace();
  }
  let done = 0;
  let step = await order.next();
  while (step && !signal?.aborted) {
    const output = new FastImport(git, position.tip);
    const writer = new CommitWriter(site, git, output, texts, authors);
    try {
      for (; step && !output.isFull && !signal?.aborted; step = await order.next()) {
        await writer.write(step);
        const { page, revision, stamp } = step;
        position.pages.set(page, { revision: revision.revision, hash: hashOf(revision), stamp });
        // The other half of a rename may have come after the count.
        onProgress?.(++done, Math.max(done, total));
        await pace();
      }
      // A batch shows as committed an instant before a power cut can no longer undo it.
      sync(site.path(layout.state));
    } finally {
      position.tip = await output.finish();
      savePosition(site, position);
    }
  }
  return done;
}

/** Whether the cache shows that nothing is new. Much that changes a site, such as stored mail, makes no revision. */
async function lacksNothing(
  site: Site,
  settings: Settings,
  folder: string,
  signal?: AbortSignal,
): Promise<boolean> {
  const saved = savedPosition(site);
  if (!saved || saved.tip !== tipOnDisk(folder) || savedFailure(site, folder)) return false;
  return !(await new Backlog(site, settings.page_extension, folder, saved).hasAny(signal));
}

/** Gives the number of new commits. */
export async function catchUp(
  site: Site,
  folder: string,
  options: MirrorOptions,
  tries = 3,
): Promise<number> {
  const { settings } = await site.config();
  const { signal } = options;
  if (await lacksNothing(site, settings, folder, signal)) return 0;
  const { git, position, claim } = await openRepository(site, settings, folder, signal);
  const backlog = new Backlog(site, settings.page_extension, folder, position);
  const found = await backlog.all(signal);
  savePosition(site, position);
  await claim();
  if (found.length === 0) return 0;
  try {
    const added = await importAll(site, settings, { git, position, backlog, found }, options);
    // Nothing else ever packs the repository. It is whole without that, and the next update tries again.
    await git.run('gc', '--auto', '--quiet').catch(() => undefined);
    return added;
  } catch (error) {
    // The git of a process that was killed may have finished after we read the tip.
    if (tries > 1 && (await tipOf(git)) !== position.tip) return catchUp(site, folder, options, tries - 1);
    throw error;
  }
}
