// The site's signed word on its log as it is.
import { layout } from '../config/layout.js';
import { sync } from '../disk/write.js';
import { checkpointOf, committedLog, firstFormatWithLog, lostLog } from '../history/log/log-file.js';
import { keptCheckpointOf, readSavedCheckpoint } from '../history/log/saved-checkpoint.js';
import { signCheckpoint } from '../history/log/signing.js';
import type { SignedCheckpoint } from '../protocol/checkpoint.js';
import { requireSite } from '../site/format.js';
import type { Site } from '../site/site.js';
import { mixedStateOf } from '../spool/state/mixed-state.js';
import { type ScanOptions, withSettledSite } from './scan.js';

/** It takes the lock only on a site that has yet to get its log. An export has the one that it was made with. */
export async function currentCheckpoint(site: Site, options: ScanOptions = {}): Promise<SignedCheckpoint> {
  if (site.exported) {
    const kept = keptCheckpointOf(site);
    const { origin, size, root } = readSavedCheckpoint(kept);
    return { origin, size, root, checkpoint: kept.data.toString() };
  }
  // The log of a mix may lack what earlier checkpoints cover.
  const mixed = mixedStateOf(site);
  if (mixed) throw mixed;
  if (requireSite(site.root) < firstFormatWithLog) await withSettledSite(site, options, () => undefined);
  const { head } = committedLog(site);
  if (!head) throw lostLog(site);
  // A batch shows as committed an instant before a power cut can no longer undo it.
  sync(site.path(layout.state));
  return { ...checkpointOf(head), checkpoint: await signCheckpoint(await site.keyring(), head, site.now()) };
}
