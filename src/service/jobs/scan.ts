import { DeferredMail, gistOf } from '../../engine/deferred-mail.js';
import { scan } from '../../engine/scan.js';
import type { Outcome } from '../../spool/outcome.js';
import type { Job, JobContext } from './job.js';

const busyInterval = 100;

/** Applies the mail in the spool. What the scan before said too is not told again, so a lasting fault is logged once. */
export function scanJob({ site, isLasting, wake, onScanned, ...options }: JobContext): Job {
  let [before, said] = [new Set<string>(), new Set<string>()];
  const deferred = new DeferredMail();
  /** By its name, why a message was said to wait. */
  const told = new Map<string, string>();
  let stopWatching: (() => Promise<void>) | undefined;
  let [hasNews, owesSend] = [true, false];
  const isNew = (text: string): boolean => said.size < said.add(text).size && !before.has(text);
  const onNotice = (message: string): void => {
    if (isNew(message)) options.onNotice?.(message);
  };
  const isUntold = (outcome: Outcome): boolean => {
    const earlier = told.get(outcome.file);
    told.delete(outcome.file);
    if (outcome.status !== 'deferred') return true;
    told.set(outcome.file, gistOf(outcome));
    return told.get(outcome.file) !== earlier;
  };
  const onOutcomes = (outcomes: readonly Outcome[]): void => {
    options.onOutcomes?.(outcomes.filter(isUntold));
    hasNews ||= outcomes.some(({ status }) => status !== 'deferred');
    if (isLasting) passOn(true);
  };
  const onQueued = (): void => {
    hasNews = true;
    if (isLasting) passOn(true);
  };
  function passOn(maySend: boolean): void {
    owesSend ||= hasNews;
    if (owesSend && maySend) wake('send');
    if (hasNews) wake('mirror');
    [hasNews, owesSend] = [false, owesSend && !maySend];
  }
  return {
    async turn() {
      if (isLasting)
        stopWatching ??= await (
          await import('../file-events.js')
        ).watchSite(site, () => wake('scan'), options.onNotice);
      const result = await scan(site, { ...options, onOutcomes, onNotice, onQueued }, deferred);
      const { busy, faults } = result;
      if (isLasting) for (const { message } of faults) onNotice(message);
      if (!busy) [before, said] = [said, new Set()];
      if (!busy && deferred.size === 0) told.clear();
      passOn(isLasting || (!busy && faults.length === 0));
      onScanned?.(result);
      return { wait: busy ? busyInterval : deferred.untilTrial };
    },
    close: async () => stopWatching?.(),
  };
}
