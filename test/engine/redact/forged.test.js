import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { redactedLog } from '#dist/history/log/copies.js';
import { Site } from '#dist/site/site.js';
import { temporaryFile } from '#support/files.js';
import { logFile, revisionsOf, writeHistories } from '#support/log.js';
import { mailFor, makeLivelySite } from '#support/page-life.js';

/** All four were signed in one second. */
async function genuineSite() {
  const [site, date] = [await makeLivelySite(), new Date(Math.floor(Date.now() / 1000) * 1000)];
  for (const step of ['replace: one', 'replace: two', 'bob: replace: three', 'replace: last'])
    await site.applies(mailFor(step, {}, { date }));
  return { site, checkpoint: temporaryFile(await site.prints(['checkpoint'])) };
}

describe('a made-up redaction', () => {
  let made;
  /** `forge` changes revisions in place. Those that it marks get an entry in the log, as from `redact`. */
  async function auditOf(forge, ...options) {
    const { site: genuine, checkpoint } = await (made ??= genuineSite());
    const site = genuine.clone();
    const revisions = revisionsOf(site);
    forge(revisions);
    const alteredAt = ({ revision }) => revisions.find((one) => one.altered && one.revision === revision);
    site.write(logFile, [...redactedLog(new Site(site.root), alteredAt, Date.now())].join(''));
    writeHistories(site, revisions);
    const { stdout } = await site.call(['audit', '--json', ...options, '--against', checkpoint]);
    const { ok, findings } = JSON.parse(stdout);
    return [ok, findings.flatMap(({ level, revision }) => (revision ? `${level} ${revision}` : []))];
  }
  const swap = (first, second) => (revisions) => {
    const [one, other] = [revisions[first], revisions[second]];
    const contentOf = ({ by, text, sha256 }) => ({ by, text, sha256, altered: 'redacted' });
    [revisions[first], revisions[second]] = [
      { ...one, ...contentOf(other) },
      { ...other, ...contentOf(one) },
    ];
  };

  it('cannot move the update of another signer into a place', async () => {
    assert.equal((await auditOf(swap(1, 2)))[0], false);
  });

  it('cannot name another user', async () => {
    const renamed = ([, , { by }, last]) =>
      Object.assign(last, { altered: 'redacted', by: { ...last.by, user: by.user } });
    assert.equal((await auditOf(renamed))[0], false);
  });

  it('is noted for each revision, also where a good original stands in for the first', async () => {
    assert.deepEqual(await auditOf(swap(0, 1)), [true, ['note 1', 'note 2']]);
    assert.equal((await auditOf(swap(0, 1), '--strict'))[0], false);
  });

  it('hides no change behind the mark `masked`', async () => {
    const masked = (revisions) => {
      swap(0, 1)(revisions);
      for (const revision of revisions) Object.assign(revision, { altered: undefined, masked: true });
    };
    assert.equal((await auditOf(masked))[0], false);
  });
});
