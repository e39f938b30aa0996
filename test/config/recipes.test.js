import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { parseSettings } from '#dist/config/settings.js';
import { projectRoot } from '#support/files.js';

test("the manual's size limits for nginx and Postfix are the site's default", () => {
  const pages = fs.readdirSync(`${projectRoot}/docs`).filter((name) => name.endsWith('.md'));
  const manual = pages.map((name) => fs.readFileSync(`${projectRoot}/docs/${name}`, 'utf8')).join('');
  const { messageSize } = parseSettings([]).limits;
  const valuesOf = (pattern) => [...new Set(manual.match(pattern))];
  assert.deepEqual(valuesOf(/(?<=client_max_body_size ).*/g), [`${messageSize / 2 ** 20}m;`]);
  assert.deepEqual(valuesOf(/(?<=message_size_limit = ).*/g), [`${messageSize}`]);
});
