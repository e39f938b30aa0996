import { Failure, isSystemError } from '../errors/failures.js';
import type { Site } from '../site/site.js';
import { Dispatcher } from '../transport/dispatch.js';
import { Alarm } from './alarm.js';
import { watch, type WatchOptions } from './scan-loop.js';

/** Another process may have queued mail and died. */
const pollInterval = 5000;

async function dispatchForever(site: Site, alarm: Alarm, options: WatchOptions): Promise<void> {
  const dispatcher = new Dispatcher(site, options, alarm.ring);
  while (!options.signal.aborted) {
    const { next } = await dispatcher.start().catch((error: unknown) => {
      // The scan meets the same broken configuration, and reports it.
      if (error instanceof Failure || isSystemError(error)) return { next: Infinity };
      throw error;
    });
    await alarm.sleep(Math.min(next - site.now(), pollInterval));
  }
  await dispatcher.settle();
}

/** A mirror that fails is tried less and less often, but at least this often. */
const longestPause = 60_000;

async function mirrorForever(site: Site, alarm: Alarm, { signal, onNotice }: WatchOptions): Promise<void> {
  let failing: { setting: string; pause: number; next: number } | undefined;
  while (!signal.aborted) {
    const setting = (await site.config().catch(() => undefined))?.settings.git_mirror;
    if (failing?.setting !== setting) failing = undefined;
    if (setting !== undefined && performance.now() >= (failing?.next ?? 0)) {
      const { updateMirror } = await import('../mirror/update.js');
      const { failure } = await updateMirror(site, { signal, onNotice });
      const pause = Math.min((failing?.pause ?? 500) * 2, longestPause);
      failing = failure === undefined ? undefined : { setting, pause, next: performance.now() + pause };
    }
    await alarm.sleep(Math.min(failing?.pause ?? Infinity, pollInterval));
  }
}

/** Takes mail in, sends queued mail out and keeps the git mirror, side by side, until the signal. `alarm` asks for a look at the queues. */
export async function runForever(site: Site, options: WatchOptions, alarm = new Alarm()): Promise<void> {
  const failed = new AbortController();
  const signal = AbortSignal.any([options.signal, failed.signal]);
  const mirrorAlarm = new Alarm();
  signal.addEventListener('abort', alarm.ring);
  signal.addEventListener('abort', mirrorAlarm.ring);
  const onOutcomes: WatchOptions['onOutcomes'] = (outcomes) => {
    options.onOutcomes?.(outcomes);
    alarm.ring();
    mirrorAlarm.ring();
  };
  const loops = [
    watch(site, { ...options, signal, onOutcomes }),
    dispatchForever(site, alarm, { ...options, signal }),
    mirrorForever(site, mirrorAlarm, { ...options, signal }),
  ];
  try {
    await Promise.all(loops);
  } finally {
    failed.abort();
    await Promise.allSettled(loops);
  }
}
