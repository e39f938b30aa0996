import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { call } from '#support/call.js';
import { exportOf } from '#support/exports.js';
import { temporaryFolder } from '#support/files.js';
import { readArchive, unpack } from './archive.js';

/** The public gets no page that an import closed. */
const closed = { 7: 'Old/Keys' };

for (const format of [1, 2, 3, 4, 5, 6, 7]) {
  test(`the sample of format ${format} is exported whole, for a user and for the public`, async () => {
    const root = temporaryFolder();
    unpack(readArchive(new URL(`format-${format}/sample.json.br`, import.meta.url)).states.pending, root);
    const settings = fs.readFileSync(`${root}/config/site.yaml`, 'utf8').replace(/^web:.*\n(?: .*\n)*/m, '');
    fs.writeFileSync(`${root}/config/site.yaml`, `${settings}web: {public: ['*'], proofs: true}\n`);
    await call(['--site', root, 'allow', 'alice', 'Read:*']);
    const onSite = async (...args) => (await call(['--site', root, ...args])).stdout;
    const failuresIn = ({ findings }) => findings.filter(({ level }) => level === 'failure');
    for (const user of ['alice', undefined]) {
      const copy = await exportOf({ root }, user);
      assert.deepEqual(
        failuresIn(await copy.json('audit')),
        failuresIn(JSON.parse(await onSite('audit', '--json'))),
      );
      const { revisions, withheld } = await copy.json('audit');
      assert.ok(withheld < revisions);
      for (const { page } of JSON.parse(await onSite('pages', '--json'))) {
        const isGiven = user !== undefined || page !== closed[format];
        assert.equal((await copy.call('show', page)).stdout, isGiven ? await onSite('show', page) : '');
        assert.equal((await copy.call('blame', page)).status === 0, isGiven);
      }
    }
  });
}
