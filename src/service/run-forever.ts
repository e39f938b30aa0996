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
    const next = await dispatcher.start().catch((error: unknown) => {
      // The scan meets the same broken configuration, and reports it.
      if (error instanceof Failure || isSystemError(error)) return Infinity;
      throw error;
    });
    await alarm.sleep(Math.min(next - site.now(), pollInterval));
  }
  await dispatcher.settle();
}

/** Takes mail in and sends queued mail out, side by side, until the signal. `alarm` asks for a look at the queues. */
export async function runForever(site: Site, options: WatchOptions, alarm = new Alarm()): Promise<void> {
  const failed = new AbortController();
  const signal = AbortSignal.any([options.signal, failed.signal]);
  signal.addEventListener('abort', alarm.ring);
  const onOutcomes: WatchOptions['onOutcomes'] = (outcomes) => {
    options.onOutcomes?.(outcomes);
    alarm.ring();
  };
  const loops = [
    watch(site, { ...options, signal, onOutcomes }),
    dispatchForever(site, alarm, { ...options, signal }),
  ];
  try {
    await Promise.all(loops);
  } finally {
    failed.abort();
    await Promise.allSettled(loops);
  }
}
