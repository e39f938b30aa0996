import { scan, type ScanOptions, type ScanResult } from '../engine/scan.js';
import type { Site } from '../site/site.js';
import { listQueued } from '../spool/outbox.js';

/** Drains the spool, then sends what is due. */
export async function runOnce(site: Site, options: ScanOptions): Promise<ScanResult> {
  const result = await scan(site, options);
  if (result.busy || result.faults.length > 0) return result;
  // Most sites never send, so the code for it is only loaded when something waits.
  if (listQueued(site, (await site.config()).settings).length === 0) return result;
  const dispatcher = new (await import('../transport/dispatch.js')).Dispatcher(site, options);
  do await dispatcher.start();
  while (await dispatcher.settle());
  return result;
}
