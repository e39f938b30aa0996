import { asLocalFault, isFault } from '../../errors/failures.js';

/** Each with what /health says of it. Anyone may ask, so these name no file, page, user or program. */
export const kinds = {
  configuration: 'The configuration or a key file is broken.',
  key: "The site's key cannot be used.",
  mixed: 'The site is a mix of two states.',
  journal: 'A batch of mail cannot be finished.',
  disk: 'The spool cannot be written.',
  file: 'A file of the site is in the way.',
  on_change: 'The on_change command fails.',
  mailbox: 'Mail cannot be collected from the mailbox.',
  deferred: 'A local fault makes mail wait.',
  stalled: 'Mail waits, and no scan has taken it.',
};

/** Something on this machine that makes mail wait, or would. */
export interface Obstacle {
  kind: keyof typeof kinds;
  /** The cause and the remedy. It names files and pages, so it is for the administrator only. */
  message: string;
}

export function obstacleFrom(kind: Obstacle['kind'], error: unknown): Obstacle {
  if (!isFault(error)) throw error;
  return { kind, message: asLocalFault(error).message };
}

/** What `look` finds, or else what kept it from looking. */
export function lookFor(kind: Obstacle['kind'], look: () => Iterable<string | undefined>): Obstacle[] {
  try {
    return [...look()].flatMap((message) => (message === undefined ? [] : { kind, message }));
  } catch (error) {
    return [obstacleFrom(kind, error)];
  }
}
