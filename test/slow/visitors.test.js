import { test } from 'node:test';
import { crawlHistories } from '#support/visitors.js';

test('after many random histories, no view shows a visitor what they may not read', () => crawlHistories(40));
