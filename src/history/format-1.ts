// Revisions of site format 1 do not say which lines they changed, or whether their Message-ID was signed. This file
// alone works that out, from their texts and originals.
import { Rejection } from '../errors/reasons.js';
import type { Site } from '../site/site.js';
import { shortestEdit } from '../text/compare.js';
import type { Hunk } from '../text/hunks.js';
import { BlobReader, readBlob } from './blobs.js';
import type { Step } from './lines/lineage.js';
import type { PageHistory } from './page-history.js';
import { RebuiltPage, startOfRebuild } from './rebuilt-page.js';
import { type Attribution, damagedHistory, type Revision } from './revisions.js';

/** Those of an edit take long to find, so that waits until they are asked for. */
type Hunks = () => Hunk[];

/** Format 1 kept an edit as the whole page. Its cancels rest on this comparison, so that must stay as it is. */
const mostChanges = 5000;

/** A comparison takes about the square of its changed lines in steps. This is a few seconds. */
const mostSteps = 25_000_000;

const isFormat1 = ({ lines }: Revision): boolean => lines === undefined;

/** `signedId` gives the Message-ID that the signature of the original covers. */
export async function isIdSigned(
  by: Attribution,
  signedId: () => Promise<string | undefined>,
): Promise<boolean> {
  return by.reader ? !by.unsignedId : (await signedId()) === by.messageId;
}

/** Format 1 does not record how many updates a mail held. */
export function mayHoldOtherUpdates(site: Site, { reader, original }: Attribution): boolean {
  return !reader && /update-type/i.test(readBlob(site, original)?.toString('latin1') ?? '');
}

/** Applies a revision of any format. */
export function applyWithHunks(rebuilt: RebuiltPage, revision: Revision, text: Buffer): Hunks {
  const [before, hunks] = [rebuilt.text, rebuilt.apply(revision, text)];
  return () => hunks ?? shortestEdit(before, text, mostChanges);
}

/** The revisions from `first` on, whatever their format. The text is rebuilt for as long as format 1 lasts. */
export function* revisionsWithHunks(history: PageHistory, first: number): Generator<[Revision, Hunks]> {
  const [rebuilt, blobs] = [new RebuiltPage(), new BlobReader(history.site)];
  const isOld = first <= history.count && isFormat1(history.at(first));
  for (const revision of history.forward(isOld ? startOfRebuild(history, first - 1) : first)) {
    const { changes, lines = 0 } = revision;
    let hunks: Hunks = () => changes ?? [[0, Infinity, lines]];
    if (isFormat1(revision)) {
      hunks = applyWithHunks(rebuilt, revision, blobs.textOf(history.page, revision));
      if (rebuilt.sha256 !== revision.sha256) throw damagedHistory(history.page, revision.revision);
    }
    if (revision.revision >= first) yield [revision, hunks];
  }
}

/** The steps of a lineage that change lines, oldest first. The work is bounded, since it is done while mail waits. */
export function* stepsWithHunks(steps: readonly Step[]): Generator<[Step, Hunks]> {
  const [first] = steps;
  if (first && isFormat1(first.revision)) {
    const { history } = first;
    let work = 0;
    const compared = (hunks: Hunks): Hunk[] => {
      if (work > mostSteps)
        throw new Rejection(
          'too-large',
          `The page ${history.page} has been edited by hand too much since to find that text.`,
          'Replace the whole page instead.',
        );
      const found = hunks();
      work += found.reduce((sum, [, removed, added]) => sum + removed + added, 0) ** 2;
      return found;
    };
    for (const [revision, hunks] of revisionsWithHunks(history, first.revision.revision)) {
      if (!isFormat1(revision)) break;
      yield [{ history, revision }, revision.action === 'edit' ? () => compared(hunks) : hunks];
    }
  }
  for (const step of steps) {
    const { changes } = step.revision;
    if (changes) yield [step, () => changes];
  }
}
