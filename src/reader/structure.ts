// The MIME structure around an update: its wrappers, and a collection.
import type { Entity } from '../mime/entity.js';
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

/** Parses every part, so that the limits hold also for those that no page would show. */
export function checkLimits(entity: Entity): void {
  entity.parts.forEach(checkLimits);
}
