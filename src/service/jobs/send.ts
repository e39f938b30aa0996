import { isFault } from '../../errors/failures.js';
import { listQueued } from '../../spool/outbox.js';
import type { Dispatcher } from '../../transport/dispatch.js';
import type { Job, JobContext, Turn } from './job.js';

/** Sends queued mail. A single run sends what is new, and what was due when it began. */
export function sendJob({ site, signal, onNotice, isLasting, wake }: JobContext): Job {
  const options = { signal, onNotice, dueBy: isLasting ? undefined : site.now() };
  let dispatcher: Dispatcher | undefined;
  async function start(): Promise<Turn> {
    // Most sites never send, so the code for it is only loaded when something waits.
    if (!dispatcher && listQueued(site, (await site.config()).settings).length === 0) return {};
    dispatcher ??= new (await import('../../transport/dispatch.js')).Dispatcher(site, options, () =>
      wake('send'),
    );
    const { next, isSending } = await dispatcher.start();
    return { wait: next - site.now(), isWorking: isSending };
  }
  return {
    turn: () =>
      start().catch((error: unknown) => {
        // The scan meets the same broken configuration, and reports it.
        if (isLasting && isFault(error)) return {};
        throw error;
      }),
    close: async () => dispatcher?.settle(),
  };
}
