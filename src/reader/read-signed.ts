// `audit` reads every signed original again, and must get the text that the page got. So a reader that has
// been released never changes: a better one gets a new version, in a folder of its own.
import { Entity } from '../mime/entity.js';
import type { Headers } from '../protocol/headers.js';
import type { Request } from '../protocol/request.js';
import type { Reading, ReadingOptions } from './options.js';
import { readRequest as version1 } from './v1/request.js';

const readers = { 1: version1 };

/** What signed content asks for, and the headers that its signature covers. */
export function readSigned(
  entity: Entity,
  { version }: Reading,
  options: ReadingOptions,
): { request: Request; headers: Headers } {
  return readers[version](entity, options);
}
