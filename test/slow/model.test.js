import { test } from 'node:test';
import { compareWithModel } from '#support/model.js';

test('random updates, fetches, replays and crashes leave what a simple model does', () =>
  compareWithModel(25));
