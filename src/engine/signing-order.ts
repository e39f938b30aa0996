// Mail that waits together is taken in the order in which each author signed it. The times of its files say
// little: `cp` makes them, and a mail server that retries.
import type { Config } from '../config/load.js';
import type { Pending } from '../spool/pending.js';
import { batchBytes } from './decide/batch.js';
import type { Opener } from './open/backlog.js';
import { type Opening, weightOf } from './open/spool-file.js';

/** So many files are put in order at a time. That many small mails fit into memory, and so are opened only once. */
const mostFiles = 5000;

interface Waiting {
  pending: Pending;
  /** Absent if there was no room for it. */
  result?: Opening;
  weight: number;
  user?: string;
  signedAt: number;
}

type Opened = Required<Pick<Waiting, 'pending' | 'result' | 'weight'>>;

/** Keys by mail keep their place, since the mail behind them may need them. */
function signingOf(result: Opening, { users }: Config): Pick<Waiting, 'user' | 'signedAt'> {
  const signatures =
    result.kind === 'opened' && result.request.kind !== 'keys' ? result.verified.signatures : [];
  const { signer = '', signedAt = 0 } = signatures.find((found) => users.has(found.signer)) ?? {};
  return { user: users.get(signer), signedAt };
}

async function survey(files: readonly Pending[], opener: Opener, config: Config): Promise<Waiting[]> {
  const all: Waiting[] = [];
  let room = batchBytes;
  for await (const { pending, result } of opener.open(files)) {
    const weight = weightOf(result);
    const isKept = weight <= room || pending === files.at(-1);
    if (isKept) room -= weight;
    all.push({ pending, result: isKept ? result : undefined, weight, ...signingOf(result, config) });
    if (result.kind === 'fault' && result.holdsOthers) break;
  }
  return all;
}

/** Before each mail comes what its author signed earlier. Nothing is moved back, so a copy of old mail holds up none. */
function sorted(all: readonly Waiting[]): Waiting[] {
  const queues = new Map<string | undefined, Waiting[]>();
  for (const waiting of all.toSorted((a, b) => a.signedAt - b.signedAt).reverse())
    if (!queues.get(waiting.user)?.push(waiting)) queues.set(waiting.user, [waiting]);
  const order = new Set<Waiting>();
  for (const waiting of all) {
    const queue = waiting.user === undefined ? [] : queues.get(waiting.user);
    while (!order.has(waiting)) order.add(queue?.pop() ?? waiting);
  }
  return [...order];
}

export async function* openInOrder(
  files: readonly Pending[],
  opener: Opener,
  config: Config,
): AsyncGenerator<Opened> {
  for (let start = 0; start < files.length;) {
    const all = sorted(await survey(files.slice(start, start + mostFiles), opener, config));
    start += all.length;
    const again = opener.open(all.flatMap(({ pending, result }) => (result ? [] : pending)));
    // Each is let go of once it is handed on.
    for (let next = all.reverse().pop(); next; next = all.pop()) {
      const { pending, weight } = next;
      yield { pending, weight, result: next.result ?? ((await again.next()).value as Opened).result };
    }
  }
}
