import type { Reason } from '../errors/reasons.js';

/** What became of one message. Fields that do not apply are left out. */
export interface Outcome {
  /** Its name in the spool. */
  file: string;
  status: 'applied' | 'answered' | 'duplicate' | 'rejected' | 'deferred';
  reason?: Reason;
  /** The cause and the remedy, or what was left out. */
  detail?: string;
  user?: string;
  /** The fingerprint of the key that verified, or the address that a provider vouched for. */
  signer?: string;
  /** The domain that signed for that address. */
  vouchedBy?: string;
  pages?: string[];
  /** The answer to a fetch request, relative to the site. */
  response?: string;
  /** For an upload encrypted by S/MIME: its sender was told only that it had no effect. */
  withheld?: true;
}

const fieldOrder = [
  'file',
  'status',
  'reason',
  'detail',
  'user',
  'signer',
  'vouchedBy',
  'pages',
  'response',
  'withheld',
] as const;

/** Puts the fields in their documented order, and leaves out those without a value. */
export function tidyOutcome(outcome: Outcome): Outcome {
  const tidy: Partial<Record<keyof Outcome, unknown>> = {};
  for (const name of fieldOrder) if (outcome[name] !== undefined) tidy[name] = outcome[name];
  return tidy as Outcome;
}
