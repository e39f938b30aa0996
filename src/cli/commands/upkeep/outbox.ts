import { layout } from '../../../config/layout.js';
import { formatDuration } from '../../../config/quantities.js';
import { withLock } from '../../../disk/lock.js';
import { InputError } from '../../../errors/failures.js';
import type { Site } from '../../../site/site.js';
import { listQueued, listUnsendable, type Queued, readAttempts, requeue } from '../../../spool/outbox.js';
import { routeOf } from '../../../transport/routes.js';
import { defineCommand } from '../../command.js';
import { siteOf } from '../../input.js';
import { report } from '../../output.js';

/** `since` is when it was queued or given up. No try is made before `next`, which only waiting mail has. */
function listed(site: Site, queued: Queued, now: number, next?: number) {
  const { name, destination, since } = queued;
  const { count = 0, error } = readAttempts(site, queued) ?? {};
  return {
    file: name,
    state: next === undefined ? 'given-up' : 'waiting',
    to: 'address' in destination ? destination.address : destination.recipient,
    since: new Date(since).toISOString(),
    ageSeconds: Math.max(0, Math.floor((now - since) / 1000)),
    attempts: count,
    next: next === undefined ? undefined : new Date(next).toISOString(),
    error,
  };
}

type Listed = ReturnType<typeof listed>;

async function listOutbox(site: Site, now: number): Promise<Listed[]> {
  const config = await site.config();
  // Mail keeps its order, so a message that was never tried may wait for an earlier one on its route.
  const heldUntil = new Map<string, number>();
  const waiting = listQueued(site, config.settings).map((queued) => {
    const route = routeOf(queued.destination, config).name;
    const attempts = readAttempts(site, queued);
    const next = Math.max(attempts?.next ?? now, heldUntil.get(route) ?? now);
    if (!attempts?.letsPass) heldUntil.set(route, next);
    return listed(site, queued, now, next);
  });
  return [...waiting, ...listUnsendable(site).map((queued) => listed(site, queued, now))];
}

function describe({ file, to, ageSeconds, attempts, next, error }: Listed, now: number): string[] {
  const age = formatDuration(ageSeconds * 1000);
  const tried = attempts === 0 ? 'not tried yet' : attempts === 1 ? 'tried once' : `tried ${attempts} times`;
  const wait = next === undefined ? 0 : Date.parse(next) - now;
  const state =
    next === undefined
      ? `given up ${age} ago, ${tried}`
      : `waiting for ${age}, ${tried}, ${wait > 0 ? `next try in ${formatDuration(wait)}` : 'due now'}`;
  return [`${file}  to ${to}  ${state}`, ...(error === undefined ? [] : [`  ${error}`])];
}

export const outboxListCommand = defineCommand({
  summary: 'List outgoing mail that waits or was given up, with its tries and its last error',
  example: 'moinspool outbox list',
  async run(call) {
    const site = siteOf(call);
    const now = site.now();
    const entries = await listOutbox(site, now);
    report(call.options.json, entries, () => entries.flatMap((entry) => describe(entry, now)));
  },
});

export const outboxRetryCommand = defineCommand({
  summary: 'Queue outgoing mail again that was given up; all of it by default',
  args: '[NAME]...',
  example: 'moinspool outbox retry',
  async run(call) {
    const site = siteOf(call);
    const queued = await withLock(site.path(layout.outboxLock), () => {
      const chosen = listUnsendable(site).filter(
        ({ name }) => call.args.length === 0 || call.args.includes(name),
      );
      const missing = call.args.find((name) => !chosen.some((entry) => entry.name === name));
      if (missing !== undefined)
        throw new InputError(`No unsendable message is called "${missing}". See "moinspool outbox list".`);
      for (const entry of chosen) requeue(site, entry);
      return chosen.map(({ name }) => name);
    });
    report(call.options.json, { queued }, () => [`Queued again: ${queued.length}`]);
  },
});
