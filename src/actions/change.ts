// Changes some lines of a page, and leaves the others to their authors.
import { Rejection } from '../errors/reasons.js';
import type { Update } from '../protocol/request.js';
import type { Action, Recorded } from './action.js';

export const change: Action<Update> & Recorded = {
  rights: () => ['Replace'],
  carryOut() {
    throw new Rejection('unsupported', 'A change cannot be applied yet.');
  },
  forms: [[]],
  onWeb: () => 'changed the page',
  inMirror: (page) => `Change ${page}`,
};
