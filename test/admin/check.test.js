import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { alice, carol, day, makePerson } from '#support/mail.js';
import { makeSite } from '#support/site.js';

function finds(title, level, pattern, spoil) {
  test(`check finds ${title}`, async () => {
    const site = await makeSite({ people: [alice] });
    await spoil(site);
    const { status, stdout } = await site.call(['check', '--json']);
    const { ok, findings } = JSON.parse(stdout);
    assert.deepEqual(
      [status, ok, findings.map((finding) => finding.level)],
      level === 'error' ? [78, false, [level]] : [0, true, [level]],
    );
    assert.match(findings[0].message, pattern);
  });
}

const withKey = (lifetime) => async (site) => {
  await site.api.importKey((await makePerson('alice', { keyExpirationTime: lifetime / 1000 })).publicKey, {
    user: 'alice',
  });
};

finds('a fingerprint without a key', 'error', /not in the keyring\. Import it/, (site) =>
  site.write('config/users.yaml', `${carol.fingerprint}: alice`),
);
finds("a subkey's fingerprint", 'error', new RegExp(`subkey; write ${alice.fingerprint}`), (site) =>
  site.write('config/users.yaml', `${alice.key.subkeys[0].getFingerprint()}: alice`),
);
finds('a recipient without a key', 'error', /recipient carol/, (site) =>
  site.write('config/recipients.yaml', `carol: ${carol.fingerprint}`),
);
finds('a user without rights', 'warning', /alice has no rights/, (site) =>
  site.write('config/actions.yaml', ''),
);
finds('rights without a user', 'warning', /nobody, who has no key/, (site) =>
  site.api.allow('nobody', 'Update:A'),
);
finds('a loose key folder', 'error', /chmod 700/, (site) =>
  fs.chmodSync(site.path('config/keys/private'), 0o750),
);
finds('a secret key among the public ones', 'error', /chmod 600/, (site) =>
  site.write('config/keys/alice.asc', alice.secretKey),
);
finds('a key file that is not read', 'warning', /carol\.txt is not read/, (site) =>
  site.write('config/keys/carol.txt', carol.publicKey),
);
finds('a key that expires within 30 days', 'warning', /of alice expires on/, withKey(429 * day));
finds('a key that has expired', 'warning', /has expired/, withKey(day));
finds('a missing secret key', 'error', /secret key \w+ is missing/, (site) =>
  fs.rmSync(site.path('config/keys/private'), { recursive: true }),
);
finds('a missing folder', 'error', /moinspool init/, (site) =>
  fs.rmdirSync(site.path('spool/responses/new')),
);
finds('a program that cannot be run', 'error', /correct on_change/, (site) =>
  site.write('config/site.yaml', 'on_change: ./missing'),
);
finds('a broken file', 'error', /site\.yaml:1/, (site) => site.write('config/site.yaml', 'x: y'));

test('a key with 31 days left is no finding', async () => {
  const site = await makeSite({ people: [alice] });
  await withKey(431 * day)(site);
  assert.equal(await site.prints(['check']), 'No problems found.\n');
});
