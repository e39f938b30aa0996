import { layout } from '../../config/layout.js';
import type { Settings } from '../../config/settings.js';
import { tryLock } from '../../disk/lock.js';
import { stampOf } from '../../disk/read.js';
import { asLocalFault, LocalFault, orUndefined } from '../../errors/failures.js';
import type { Site } from '../../site/site.js';
import { readMailboxFailure, recordMailboxFailure } from '../../spool/state/mailbox.js';
import type { Connection } from '../../transport/imap/connection.js';
import { LoginRefused } from '../../transport/send-failures.js';
import type { Job, JobContext } from './job.js';

const minute = 60_000;
/** The first and the longest pause before another try. Each failure doubles it. */
const pauses = { broken: [1000, minute], refused: [5 * minute, 60 * minute] } as const;

function nextPause(kind: keyof typeof pauses, last = 0): number {
  return Math.min(Math.max(pauses[kind][0], last * 2), pauses[kind][1]);
}

/** Changes whenever a new login might end differently. */
function loginOf(
  site: Site,
  { imap, imap_password_file: file, imap_token_command: command }: Settings,
): string {
  // If that file cannot be looked at, the login will tell what is wrong with it.
  return JSON.stringify([imap, command, file && orUndefined(() => stampOf(site.path(file)))]);
}

/** Brings mail from the site's mailbox into the spool: once for a single run, and otherwise as it arrives. */
export function collectJob({ site, isLasting, signal, wake, onNotice, onFault }: JobContext): Job {
  let session: { login: string; stop: AbortController; ended: Promise<void> } | undefined;
  let retry = { login: '', pause: 0, time: 0 };
  let told: string | undefined;
  let hasRun = false;

  function tell(message: string): void {
    if (!isLasting) onFault?.(new LocalFault(message));
    else if (message !== told) onNotice?.(message);
    told = message;
  }

  async function collect(settings: Settings, url: string, login: string, stop: AbortSignal): Promise<void> {
    const { refusal } = readMailboxFailure(site, url) ?? {};
    let release: (() => void) | undefined;
    let rounds = 0;
    try {
      // Whoever has the lock is collecting.
      if (!(release = tryLock(site.path(layout.imapLock)))) return;
      const { withMailbox } = await import('../../transport/imap/connection.js');
      const { Collector } = await import('../../transport/imap/collector.js');
      const use = async (connection: Connection): Promise<void> => {
        const collector = new Collector(site, connection, isLasting ? onNotice : undefined);
        for (;;) {
          await collector.collect();
          rounds++;
          recordMailboxFailure(site, url, undefined);
          if (told !== undefined) onNotice?.('The mailbox works again.');
          told = undefined;
          if (!isLasting) return;
          wake('scan');
          await connection.waitForMail();
        }
      };
      await withMailbox(settings, site.root, use, stop);
    } catch (error) {
      // Servers drop connections that are fine. A fault that lasts will show at the next try.
      if (stop.aborted || rounds > 0) return;
      const { message } = asLocalFault(error);
      const pause = nextPause('refused', refusal?.settings === login ? refusal.pause : 0);
      const refused =
        error instanceof LoginRefused ? { settings: login, time: site.now(), pause } : undefined;
      recordMailboxFailure(site, url, { message, refusal: refused });
      tell(message);
    } finally {
      release?.();
      wake('scan');
    }
  }

  /** The pause is kept on disk, so that it also holds for a `run` every minute and for a service that restarts. */
  function isPaused(url: string, login: string): boolean {
    const { message = '', refusal } = readMailboxFailure(site, url) ?? {};
    if (refusal?.settings !== login || Math.abs(site.now() - refusal.time) >= refusal.pause) return false;
    if (told === undefined)
      tell(`${message} The next login waits a while, but "moinspool check" tries at once.`);
    return true;
  }

  async function close(): Promise<void> {
    session?.stop.abort();
    await session?.ended;
  }

  function start(settings: Settings, url: string, login: string): void {
    const [stop, began] = [new AbortController(), performance.now()];
    const ended = collect(settings, url, login, stop.signal).finally(() => {
      const isRepeated = retry.login === login && performance.now() - began < minute;
      const pause = nextPause('broken', isRepeated ? retry.pause : 0);
      retry = { login, pause, time: performance.now() + pause };
      session = undefined;
      wake('collect');
    });
    session = { login, stop, ended };
  }

  return {
    async turn() {
      // The scan reports broken settings. Meanwhile the connection stays as it is.
      const settings = (await site.config().catch(() => undefined))?.settings;
      if (settings && (isLasting || !hasRun)) {
        hasRun = true;
        const login = loginOf(site, settings);
        if (session?.login !== login) await close();
        const wait = retry.login === login ? retry.time - performance.now() : 0;
        if (wait > 0) return { wait };
        const { imap } = settings;
        if (imap !== undefined && !session && !signal?.aborted && !isPaused(imap, login))
          start(settings, imap, login);
      }
      return { isWorking: session !== undefined };
    },
    close,
  };
}
