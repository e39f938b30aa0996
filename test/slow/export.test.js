import { test } from 'node:test';
import { searchExport } from '#support/exports.js';
import { crawlHistories } from '#support/visitors.js';

test('after many random histories, no export holds what its reader may not see', () =>
  crawlHistories(40, searchExport));
