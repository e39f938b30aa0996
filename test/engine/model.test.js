import { test } from 'node:test';
import { compareWithModel } from '#support/model.js';

test('a few random histories leave what a simple model does', () => compareWithModel(4));
