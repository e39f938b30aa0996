// The guard of decide and commit against a message that runs into a bug. Opening has its own, on worker threads.
import { Rejection } from '../errors/reasons.js';
import type { Arrival } from './decide/verdict.js';
import { refused } from './open/message.js';

/** Finds the message that makes a batch fail, by halving the batch. Nothing is written down about a try. */
export class Suspicion {
  /** How many messages the next try may take. */
  private size = Infinity;
  /** So many of the next messages hold the one at fault. */
  private suspects = 0;
  private failuresAlone = 0;

  nextTry(arrivals: readonly Arrival[]): readonly Arrival[] {
    return arrivals.slice(0, this.size);
  }

  passed(count: number): void {
    this.failuresAlone = 0;
    if ((this.suspects -= count) <= 0) this.size = Infinity;
  }

  /** Gives the arrivals to go on with. One that has failed twice by itself is turned into a refusal. */
  failed(arrivals: readonly Arrival[], error: unknown): readonly Arrival[] {
    const tried = Math.min(arrivals.length, this.size);
    [this.suspects, this.size] = [tried, Math.ceil(tried / 2)];
    if (tried > 1 || ++this.failuresAlone < 2) return arrivals;
    const [{ pending, result }, ...rest] = arrivals as [Arrival, ...Arrival[]];
    // Not even a bare refusal can be written, so the message is not what is wrong.
    if (this.failuresAlone > 3) throw error;
    // The message of the error could quote the mail.
    const kind = error instanceof Error ? error.name : 'error';
    const rejection = new Rejection(
      'poison',
      `Applying this message by itself ran into a bug of moinspool (${kind}), twice.`,
      'Tell the administrator, who can report it and later use "moinspool rejected retry".',
    );
    // The receipt may be what fails, so the last try does without the author.
    const from =
      result.kind === 'opened'
        ? { message: result, signature: result.verified.signatures[0], all: result.verified.signatures }
        : undefined;
    return [{ pending, result: refused(rejection, false, from) }, ...rest];
  }
}
