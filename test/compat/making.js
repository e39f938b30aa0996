// The means to have a release write a sample. Its keys are test keys: never expiring, and published with the sample.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { mock } from 'node:test';
import { temporaryFile } from '#support/files.js';
import { bytesOf, makePerson, minute } from '#support/mail.js';
import { pack } from './archive.js';
import { Folder } from './folder.js';

/** Long ago, so that every run of the tests meets a site that is past max_age and the default retention. */
export const start = Date.parse('2024-01-15T09:00:00Z');

/** Keeps each mail in the site's folder `sent`, after a line with the arguments. */
export const workingSendmail = `#!/bin/sh -e
mkdir -p sent
{ echo "$*"; cat; } > "sent/$$"
`;

export const testKey = (name) =>
  makePerson(name, { userIDs: [{ name, comment: 'test key', email: `${name}@example.org` }] });

/** The site while it is made, with the mail that it has been given. */
export class Making {
  mail = {};

  constructor(site, release) {
    this.site = site;
    this.folder = new Folder(release, site.root);
  }

  /** Moves the clock on a minute, and writes a file at that time. */
  write(name, content, mode = 0o644) {
    const file = path.join(this.site.root, name);
    mock.timers.tick(minute);
    fs.writeFileSync(file, content, { mode });
    fs.utimesSync(file, Date.now() / 1000, Date.now() / 1000);
  }

  arrive(name, mail) {
    this.mail[name] = mail;
    this.write(`spool/incoming/new/${name}.eml`, bytesOf(mail));
  }

  /** `expected` is a status, or the reason of a rejection. */
  async take(name, mail, expected = 'applied') {
    this.arrive(name, await mail);
    const outcomes = await this.site.run();
    assert.deepEqual(
      outcomes.map(({ status, reason }) => reason ?? status),
      [expected],
      `${name}: ${JSON.stringify(outcomes)}`,
    );
  }

  /** Runs a command whose clock starts at this process's time. */
  async command(...words) {
    mock.timers.tick(minute);
    const clock = `Date.now = () => ${Date.now()} + Math.floor(performance.now());`;
    const env = { NODE_OPTIONS: `--require ${temporaryFile(clock, 'clock.cjs')}` };
    const { code, stderr } = await this.folder.command(words, '', env);
    assert.equal(code, 0, stderr);
  }

  /** Runs the pending batch, and gives the site as a kill just after its commit would have left it. */
  async cutOff() {
    const snapshots = [];
    const { renameSync } = fs;
    mock.method(fs, 'renameSync', (from, to) => {
      renameSync(from, to);
      if (to.endsWith('journal.committed')) snapshots.push(this.snapshot());
    });
    await this.site.run();
    mock.restoreAll();
    assert.ok(snapshots.length > 0);
    return snapshots[0];
  }

  snapshot() {
    return pack(this.site.root, Date.now());
  }
}
