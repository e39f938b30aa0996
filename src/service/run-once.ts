import { scan, type ScanOptions, type ScanResult } from '../engine/scan.js';
import type { Site } from '../site/site.js';
import { listQueued } from '../spool/outbox.js';
import type { Outcome } from '../spool/outcome.js';
import { Alarm } from './alarm.js';

export interface RunOptions extends ScanOptions {
  /** Counts the revisions that go into the git mirror. */
  onMirrorProgress?: (done: number, total: number) => void;
}

/** A timer starts no other run while this one lasts, so it looks this often for mail while it waits for a server or git. */
const mailInterval = 1000;

/** Drains the spool, then sends new mail and what was due when the run began. It leaves the git mirror alone. */
export async function handleMail(site: Site, options: ScanOptions, began = site.now()): Promise<ScanResult> {
  let result = await scan(site, options);
  if (result.busy || result.faults.length > 0) return result;
  // Most sites never send, so the code for it is only loaded when something waits.
  if (listQueued(site, (await site.config()).settings).length === 0) return result;
  const { Dispatcher } = await import('../transport/dispatch.js');
  const alarm = new Alarm();
  const dispatcher = new Dispatcher(site, { ...options, dueBy: began }, alarm.ring);
  try {
    for (let next = performance.now() + mailInterval; (await dispatcher.start()).isSending;) {
      await alarm.sleep(Math.max(1, next - performance.now()));
      if (performance.now() < next) continue;
      if (!options.signal?.aborted) result = await scan(site, options);
      next = performance.now() + mailInterval;
    }
  } finally {
    await dispatcher.settle();
  }
  return result;
}

/** For several scans in one run, each of which would tell again of mail that waits and of what is wrong. */
function withoutRepeats({ onOutcomes, onNotice, ...others }: ScanOptions): ScanOptions {
  const told = new Set<string>();
  const isNew = (text: string): boolean => told.size < told.add(text).size;
  const isNews = ({ status, file }: Outcome): boolean => status !== 'deferred' || isNew(file);
  return {
    ...others,
    onOutcomes: (outcomes) => onOutcomes?.(outcomes.filter(isNews)),
    onNotice(message) {
      if (isNew(message)) onNotice?.(message);
    },
  };
}

function endsWithin(work: Promise<unknown>, milliseconds: number): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, milliseconds, false);
    const end = (): void => {
      clearTimeout(timer);
      resolve(true);
    };
    work.then(end, end);
  });
}

/** Drains the spool, sends what is due, and brings the git mirror up to date. */
export async function runOnce(site: Site, { onMirrorProgress, ...options }: RunOptions): Promise<ScanResult> {
  const [forMail, began] = [withoutRepeats(options), site.now()];
  let result = await handleMail(site, forMail, began);
  if ((await site.config().catch(() => undefined))?.settings.git_mirror === undefined) return result;
  const { updateMirror } = await import('../mirror/update.js');
  const { signal, onNotice } = options;
  for (let isDue = true; isDue;) {
    const update = updateMirror(site, { signal, onNotice, onProgress: onMirrorProgress });
    isDue = false;
    try {
      while (!(await endsWithin(update, mailInterval)) && !signal?.aborted) {
        const onOutcomes: ScanOptions['onOutcomes'] = (outcomes) => {
          isDue ||= outcomes.some(({ status }) => status === 'applied');
          forMail.onOutcomes?.(outcomes);
        };
        result = await handleMail(site, { ...forMail, onOutcomes }, began);
      }
    } finally {
      await update;
    }
  }
  return result;
}
