import { once } from 'node:events';
import { watch as watchFiles } from 'chokidar';
import { layout } from '../config/layout.js';
import { scan } from '../engine/scan.js';
import { codeOf, messageOf } from '../errors/failures.js';
import type { Site } from '../site/site.js';
import type { Outcome } from '../spool/outcome.js';
import { Alarm } from './alarm.js';

/** NFS sends no events, and the kernel drops some under load. */
const pollInterval = 5000;
const busyInterval = 100;

export interface WatchOptions {
  /** Ends the watch after the batch in hand. */
  signal: AbortSignal;
  onOutcomes?: (outcomes: readonly Outcome[]) => void;
  /** Gets what the administrator should know apart from single messages. */
  onNotice?: (message: string) => void;
  /** Lets the caller ask for a scan. */
  alarm?: Alarm;
  /** Called after the first scan. */
  onReady?: () => void;
}

/** Tells whether something was also said in the scan before, so that a lasting fault is logged once. */
class Repeats {
  private before = new Set<string>();
  private current = new Set<string>();

  isNew(text: string): boolean {
    this.current.add(text);
    return !this.before.has(text);
  }

  endScan(): void {
    [this.before, this.current] = [this.current, new Set()];
  }
}

/** Scans whenever something may have changed, until the signal. An event only ever asks for a scan. */
export async function watch(
  site: Site,
  { signal, onOutcomes, onNotice, onReady, alarm = new Alarm() }: WatchOptions,
): Promise<void> {
  const repeats = new Repeats();
  const folders = [`${layout.incoming}/new`, `${layout.incoming}/cur`, layout.config].map((folder) =>
    site.path(folder),
  );
  // Files are ignored so that a backlog is not watched one by one; raw events come regardless.
  const watcher = watchFiles(folders, {
    depth: 0,
    ignoreInitial: true,
    ignored: (file) => !folders.includes(file),
  });
  watcher.on('raw', alarm.ring).on('error', (error) => {
    // For a watcher these two codes mean the kernel's limits, and not a full disk or too many files.
    const remedy = /^(?:ENOSPC|EMFILE)$/.test(codeOf(error) ?? '')
      ? ' Raise fs.inotify.max_user_watches and max_user_instances with sysctl.'
      : '';
    onNotice?.(
      `Changes are only noticed every ${pollInterval / 1000} seconds: ${messageOf(error)}.${remedy}`,
    );
  });
  signal.addEventListener('abort', alarm.ring);
  const report = (outcomes: readonly Outcome[]): void => {
    // Temporary names in a fault's text differ from scan to scan.
    const gist = ({ file, detail }: Outcome): string =>
      `${file} ${detail?.replace(/\.moinspool-[\w-]+/g, '') ?? ''}`;
    onOutcomes?.(outcomes.filter((outcome) => outcome.status !== 'deferred' || repeats.isNew(gist(outcome))));
  };
  try {
    await once(watcher, 'ready').catch(() => undefined);
    for (let first = true; !signal.aborted; first = false) {
      const notice = (message: string): void => {
        if (repeats.isNew(message)) onNotice?.(message);
      };
      const { busy, faults } = await scan(site, { signal, onOutcomes: report, onNotice: notice });
      for (const { message } of faults) notice(message);
      if (!busy) repeats.endScan();
      if (first) onReady?.();
      await alarm.sleep(busy ? busyInterval : pollInterval);
    }
  } finally {
    signal.removeEventListener('abort', alarm.ring);
    await watcher.close();
  }
}
