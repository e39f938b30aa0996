import { asLocalFault, isFault } from '../../errors/failures.js';

/** Something on this machine that makes mail wait, or would. */
export interface Obstacle {
  kind:
    | 'configuration'
    | 'key'
    | 'mixed'
    | 'journal'
    | 'disk'
    | 'file'
    | 'on_change'
    | 'mailbox'
    | 'deferred'
    | 'stalled';
  /** The cause and the remedy. It names files and pages, so it is for the administrator only. */
  message: string;
}

export function obstacleFrom(kind: Obstacle['kind'], error: unknown): Obstacle {
  if (!isFault(error)) throw error;
  return { kind, message: asLocalFault(error).message };
}

/** What `look` finds, or else what kept it from looking. */
export async function lookFor(
  kind: Obstacle['kind'],
  look: () => Iterable<string> | Promise<Iterable<string>>,
): Promise<Obstacle[]> {
  try {
    return [...(await look())].map((message) => ({ kind, message }));
  } catch (error) {
    return [obstacleFrom(kind, error)];
  }
}
