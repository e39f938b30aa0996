// How `run`, `watch` and `serve` tell what they did.
import { printableJson } from '../../errors/printable.js';
import { vouchingFor } from '../../protocol/vouching.js';
import { runOnce } from '../../service/scheduler.js';
import type { Site } from '../../site/site.js';
import type { Outcome } from '../../spool/outcome.js';
import { printLines, warn } from '../output.js';
import { type Progress, withProgress } from '../terminal/progress.js';
import { unattended } from '../terminal/site-passphrase.js';

/** `key=value` pairs after the status. Quotes keep a value from passing for another pair. */
function describeOutcome(outcome: Outcome): string {
  const { file, status, reason, user, signer, pages = [], response, detail } = outcome;
  const pairs = [
    ...Object.entries({ file, reason, user, signer, signature: vouchingFor(outcome) }),
    ...pages.map((page) => ['page', page] as const),
    ...Object.entries({ response, detail }),
  ];
  const quoted = (value: string): string =>
    /^[\p{L}\p{N}_./:,+@-]+$/u.test(value) ? value : JSON.stringify(value);
  return [
    status,
    ...pairs.flatMap(([key, value]) => (value === undefined ? [] : `${key}=${quoted(value)}`)),
  ].join(' ');
}

export function printOutcomes(outcomes: readonly Outcome[], json: boolean | undefined): void {
  printLines(outcomes.map(json ? printableJson : describeOutcome));
}

/** Aborts at the first SIGTERM or SIGINT. A second one ends the process at once, which is safe too. */
function stopSignal(): AbortSignal {
  const controller = new AbortController();
  for (const name of ['SIGTERM', 'SIGINT']) process.once(name, () => controller.abort());
  return controller.signal;
}

/** For a service: it prints what it does, until a signal stops it. */
export const untilStopped = (json?: boolean) => ({
  signal: stopSignal(),
  onOutcomes: (outcomes: readonly Outcome[]) => printOutcomes(outcomes, json),
  onNotice: warn,
});

/** Scans once, reports, and gives the exit code. Unless `verbose`, only trouble that needs a person is told. */
export async function scanAndReport(
  site: Site,
  { json, verbose }: { json?: boolean; verbose?: boolean },
): Promise<number> {
  const causes = new Map<string, number>();
  const scan = (progress: Progress): ReturnType<typeof runOnce> =>
    runOnce(site, {
      onNotice(message) {
        progress.clear();
        warn(message);
      },
      signal: stopSignal(),
      onMirrorProgress: progress.counting('revisions in the git mirror'),
      onProgress: (done, total) => progress.show(`${done} of ${total} messages`),
      onOutcomes(outcomes) {
        progress.clear();
        if (json || verbose) printOutcomes(outcomes, json);
        for (const { detail = '' } of outcomes.filter((outcome) => outcome.status === 'deferred')) {
          causes.set(detail, (causes.get(detail) ?? 0) + 1);
        }
      },
    });
  const { busy, deferred, faults } = await unattended(() => withProgress(scan));
  if (busy && verbose) warn('Another process is working on the spool.');
  for (const [detail, count] of causes) warn(`${count} deferred: ${detail}`);
  for (const { message } of faults) if (!causes.has(message)) warn(message);
  return deferred > 0 ? 75 : (faults[0]?.exitCode ?? 0);
}
