import { layout } from '../config/layout.js';
import { readCache } from '../disk/read.js';
import type { Site } from '../site/site.js';
import type { Outcome } from './outcome.js';

/** What is kept beside a refused message. */
export interface RejectionRecord extends Pick<
  Outcome,
  'reason' | 'detail' | 'user' | 'signer' | 'vouchedBy'
> {
  /** When it was refused. ISO 8601. */
  time: string;
  /** Its replay ID, if it has a good signature. */
  id?: string;
  /** The identity that the file had in the spool. */
  identity?: string;
}

/** A file name without the flags that a mail reader adds. */
export function withoutFlags(name: string): string {
  return name.replace(/:2,[A-Za-z]*$/, '');
}

export function reasonFileOf(name: string): string {
  return `${layout.reasons}/${name}.json`;
}

export function readRejectionRecord(site: Site, name: string): RejectionRecord | undefined {
  return readCache(site.path(reasonFileOf(name))) as RejectionRecord | undefined;
}
