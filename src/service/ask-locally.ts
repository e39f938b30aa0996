import { setTimeout } from 'node:timers/promises';
import type { Site } from '../site/site.js';
import { newWait, takeOutcome } from '../spool/state/awaited-outcomes.js';
import { deliver } from '../spool/deliver.js';
import { type Reply, replyTo, spooled } from '../transport/http/reply.js';
import { runOnce } from './scheduler.js';

const patience = 60_000;

/** Delivers to a site on this machine, and scans it or waits for the process that does. */
export async function askLocally(site: Site, message: Uint8Array): Promise<Reply> {
  const wait = newWait(site);
  wait.allowPrivate(patience);
  try {
    const name = await deliver(site.root, [message], {}, wait.mark);
    for (const end = site.now() + patience; site.now() < end;) {
      const { busy } = await runOnce(site, {}, 'collect', 'mirror');
      const outcome = takeOutcome(site, name);
      if (outcome) return replyTo(site, outcome);
      if (!busy) break;
      await setTimeout(100);
    }
    return spooled;
  } finally {
    wait.end();
  }
}
