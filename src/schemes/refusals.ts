// How a scheme says no.
import { Failure, LocalFault } from '../errors/failures.js';
import { type Reason, Rejection } from '../errors/reasons.js';

/** A secret key other than the site's is locked or missing. Only the mail for that key waits. */
export class OtherKeyFault extends LocalFault {}

/** Gives a local fault in place of throwing it. */
export function asResult(error: unknown): LocalFault {
  if (error instanceof LocalFault) return error;
  throw error;
}

/** What `read` gives, or nothing if the sender's data is at fault. */
export async function orNothing<T>(read: () => T[] | Promise<T[]>): Promise<T[]> {
  try {
    return await read();
  } catch (error) {
    if (error instanceof Failure && error.exitCode === 65) return [];
    throw error;
  }
}

/** The signature was made by the held key `signer`, and does not count all the same. So its holder may be told why. */
export class SignerRefusal extends Rejection {
  constructor(
    readonly signer: string,
    reason: Reason,
    cause: string,
    remedy?: string,
  ) {
    super(reason, cause, remedy);
  }
}
