import assert from 'node:assert/strict';
import { test } from 'node:test';
import { contains } from '#dist/history/audit/containment.js';
import { readContent } from '#dist/mime/content.js';
import { noLimits as limits } from '#dist/mime/limits.js';
import { bytesOf } from '#support/mail.js';
import { currentResults, readRecord, requestOf, settings } from './results.js';
import { samples } from './samples.js';

// Otherwise the audit would fail the revisions that a site has made with this version.
test('results change only with the version of the reader: raise readerVersion, then "npm run record-reader"', () => {
  assert.deepEqual(currentResults(), readRecord());
});

// Otherwise the audit would fail them once the reader has changed again.
test('each sample contains what the reader makes of it', () => {
  for (const [name, mail] of Object.entries(samples))
    for (const request of settings.map((setting) => requestOf(mail, setting)))
      (request.updates ?? (request.kind === 'page' ? [request] : [])).forEach((asked, part) => {
        if (asked.action === 'store') return;
        const claim = { ...asked, argument: asked.newName ?? asked.revision };
        const found = contains(readContent(bytesOf(mail), limits), { part }, claim);
        assert.equal(typeof found, 'object', `${name}: ${asked.text}`);
        if (asked.page) assert.notEqual(found.isForPage, false, name);
      });
});
