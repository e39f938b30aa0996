// What an audit gives. The library exports these, so they need none of Node's types.
import type { Checkpoint } from '../../protocol/checkpoint.js';

export interface CheckedCheckpoint extends Checkpoint {
  file: string;
  /** Whether today's history extends it. */
  ok: boolean;
  /** In an export: how many of its entries name no revision. */
  unchecked?: number;
}

export interface AuditFinding {
  /** A failure means that the site is not what its signatures say. A note is for a person to judge. */
  level: 'failure' | 'note';
  kind:
    | 'page'
    | 'history'
    | 'original'
    | 'reader'
    | 'unsigned'
    | 'revoked'
    | 'key'
    | 'log'
    | 'checkpoint'
    | 'proof'
    | 'altered';
  page?: string;
  revision?: number;
  message: string;
}

export interface AuditReport {
  ok: boolean;
  pages: number;
  revisions: number;
  /** In an export: how many of them it does not hold whole. */
  withheld?: number;
  findings: AuditFinding[];
  /** Those that it was given. */
  checkpoints?: CheckedCheckpoint[];
}
