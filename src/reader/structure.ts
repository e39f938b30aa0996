// The MIME structure around an update: its wrappers, a collection, and the headers that withdraw an earlier one.
import { Rejection } from '../errors/reasons.js';
import type { Entity } from '../mime/entity.js';
import type { Update } from '../protocol/request.js';
import { authoredParts } from './page-parts.js';

/** The entity and, while it only wraps one other for the sake of protected headers or a key, that one. */
export function unwrap(entity: Entity): [Entity, ...Entity[]] {
  const isWrapper = entity.type === 'multipart/mixed' && entity.header('update-type') === undefined;
  const [only, ...more] = isWrapper ? authoredParts(entity) : [];
  return only && more.length === 0 ? [entity, ...unwrap(only)] : [entity];
}

export function isCollection(entity: Entity): boolean {
  return entity.isMultipart && entity.header('update-type')?.toLowerCase() === 'collection';
}

/** The updates as a signed Supersedes or "Control: cancel" makes them. A replace needs no Supersedes. */
export function withdrawing(updates: Update[], chain: Entity[]): Update[] {
  const [control, supersedes] = ['control', 'supersedes'].map(
    (name) => chain.flatMap((entity) => entity.headers(name))[0],
  );
  const [update, second] = updates;
  if (!update || (control === undefined && (supersedes === undefined || update.action === 'replace')))
    return updates;
  if (update.action === 'change')
    throw new Rejection(
      'unsupported',
      'A change of some lines cannot supersede or cancel.',
      'Send it again without "Supersedes" or "Control".',
    );
  const named = control === undefined ? supersedes : /^cancel\s+(.*)/i.exec(control)?.[1];
  const withdraws = /^<[!-;=?-~]{1,248}>$/.exec(named ?? '')?.[0];
  if (withdraws === undefined || second) {
    const cause = second
      ? 'A collection cannot supersede or cancel.'
      : 'Control or Supersedes does not name one message.';
    throw new Rejection(
      'unsupported',
      cause,
      'Send one update with "Supersedes: <ID>" or "Control: cancel <ID>".',
    );
  }
  return [
    control === undefined
      ? { ...update, withdraws }
      : { action: 'cancel', page: update.page, withdraws, text: '', attachments: [] },
  ];
}

/** Parses every part, so that the limits hold also for those that no page would show. */
export function checkLimits(entity: Entity): void {
  entity.parts.forEach(checkLimits);
}
