// `audit` reads every signed original again, and must get the text that the page got. So a reader that has
// been released never changes: a better one gets a new version, in a folder of its own.
import type { Entity } from '../mime/entity.js';
import type { Read, Reading, ReadingOptions } from './options.js';
import { readRequest as version1 } from './structure.js';
import { readRequest as version2 } from './request.js';

/** What signed content asks for. */
export function readSigned(entity: Entity, reading: Reading, options: ReadingOptions): Read {
  return reading.version === 1
    ? { ...version1(entity, options), notes: [], clues: {} }
    : version2(entity, reading, options);
}
