// One pass: find what the mirror lacks, and write it. The caller holds the mirror's lock.
import { layout } from '../config/layout.js';
import { sync } from '../disk/write.js';
import { backlogOf, countOf, pace, type PageBacklog, sizeOfLog, stepsOf } from './backlog.js';
import { currentPosition, type Position, save, saved, savedFailure, savePosition } from './caches.js';
import { hashOf } from './commit-message.js';
import { CommitWriter } from './commit-writer.js';
import { FastImport } from './fast-import.js';
import type { Git } from './git.js';
import { PageTexts } from './page-texts.js';
import { isPurgeDue, type Mirror, openRepository, tipOf } from './repository.js';
import { Tree } from './tree.js';

export interface MirrorOptions {
  /** Counts revisions. It is not called when there are none to mirror. */
  onProgress?: (done: number, total: number) => void;
  /** Gets a failure, unless the same one has been told before. */
  onNotice?: (message: string) => void;
  /** Ends the update early. The next one goes on from there. */
  signal?: AbortSignal;
}

async function importAll(
  mirror: Mirror & MirrorOptions,
  git: Git,
  position: Position,
  backlog: PageBacklog[],
  size: number,
): Promise<number> {
  const { site, settings, signal, onProgress } = mirror;
  const order = stepsOf(site, backlog, size);
  const texts = new PageTexts(site, settings.page_extension);
  const userIds = new Map(saved(site, 'user-ids'));
  const [total, known] = [countOf(backlog), userIds.size];
  onProgress?.(0, total);
  let done = 0;
  let step = order.next().value;
  while (step && !signal?.aborted) {
    const tree = await Tree.at(git, position.tip);
    const output = new FastImport(git, position.tip);
    const writer = new CommitWriter(site, tree, output, texts, userIds);
    try {
      for (; step && !output.isFull && !signal?.aborted; step = order.next().value) {
        await writer.write(step);
        const { page, revision, stamp } = step;
        position.pages.set(page, { revision: revision.revision, hash: hashOf(revision), stamp });
        onProgress?.(++done, total);
        await pace();
      }
      // A batch shows as committed an instant before a power cut can no longer undo it.
      sync(site.path(layout.state));
    } finally {
      position.tip = await output.finish();
      savePosition(site, position);
    }
  }
  const found = [...userIds].filter(([, userId]) => userId !== '');
  if (found.length > known) save(site, 'user-ids', found);
  return done;
}

/** Gives the number of new commits. */
export async function catchUp(mirror: Mirror & MirrorOptions, tries = 3): Promise<number> {
  const { site, folder } = mirror;
  const size = sizeOfLog(site);
  // Much that changes a site, such as stored mail, makes no revision, and so needs no git.
  const cached = savedFailure(site, folder) || isPurgeDue(site) ? undefined : currentPosition(site, folder);
  let found = cached && (await backlogOf(mirror, cached));
  if (found?.length === 0) return 0;
  const { git, position, claim } = await openRepository(mirror, cached);
  if (!found || position !== cached) found = await backlogOf(mirror, position);
  if (position !== cached) savePosition(site, position);
  await claim();
  if (found.length === 0) return 0;
  try {
    const added = await importAll(mirror, git, position, found, size);
    // Each import brings a whole copy of its pages. This merges only the small packs, and so stores them as differences
    // at a cost that follows what was added. The repository is whole without that, and the next update tries again.
    await git
      .run('repack', '--geometric=2', '-d', '-n', '--quiet')
      // Git refuses that before 2.32, and in a repository that is set to write bitmaps. Packs would pile up without end.
      .catch(() => git.run('gc', '--auto', '--quiet'))
      .catch(() => undefined);
    return added;
  } catch (error) {
    // The git of a process that was killed may have finished after we read the tip.
    if (tries > 1 && (await tipOf(git)) !== position.tip) return catchUp(mirror, tries - 1);
    throw error;
  }
}
