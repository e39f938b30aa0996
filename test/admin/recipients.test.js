import assert from 'node:assert/strict';
import { test } from 'node:test';
import { split } from 'shlex';
import { filesBelow, temporaryFile } from '#support/files.js';
import { alice, bob, carol, makePerson } from '#support/mail.js';
import { makeSite } from '#support/site.js';

const file = 'config/recipients.yaml';
const does = (site, line) => site.prints(['recipient', ...split(line)]);

async function refuses(site, line, code, pattern) {
  const config = () => filesBelow(site.path('config')).map((name) => [name, site.read('config', name)]);
  const before = config();
  const { status, stderr } = await site.call(['recipient', ...split(line)]);
  assert.match(stderr, pattern);
  assert.deepEqual([line, status, config()], [line, code, before]);
}

test('each type of recipient is added, listed and removed, and comments stay', async () => {
  const site = await makeSite();
  site.write(file, '# Ours\nold: page Old # for now\n');
  await does(site, `add Team page "Team's inbox" bob`);
  await does(site, `add far url https://far.example.org ${bob.fingerprint}`);
  await does(
    site,
    `add c@example.org relay hub ${temporaryFile(carol.secretKey)} --url https://hub.example.org/`,
  );
  await does(site, 'add b mail bob@example.org bob');
  await does(site, 'add b none alice --user alice');
  const own = { name: 'b', user: 'alice', type: 'none', fingerprint: alice.fingerprint };
  assert.deepEqual(JSON.parse(await site.prints(['recipients', 'list', '--json'])), [
    { name: 'old', type: 'page', location: 'Old' },
    { name: 'team', type: 'page', location: "Team's inbox", fingerprint: bob.fingerprint },
    { name: 'far', type: 'url', location: 'https://far.example.org/', fingerprint: bob.fingerprint },
    {
      name: 'c@example.org',
      type: 'relay',
      location: 'hub',
      url: 'https://hub.example.org/',
      fingerprint: carol.fingerprint,
    },
    { name: 'b', type: 'mail', location: 'bob@example.org', fingerprint: bob.fingerprint },
    own,
  ]);
  assert.deepEqual(JSON.parse(await does(site, 'list --user alice --json')), [own]);
  const keys = JSON.parse(await site.prints(['key', 'list', '--json']));
  assert.equal(keys.find(({ fingerprint }) => fingerprint === carol.fingerprint).secret, false);

  assert.equal(await does(site, 'remove b --user alice --json'), '{"removed":"b","user":"alice"}\n');
  for (const name of ['TEAM', 'far', 'c@example.org', 'b']) await does(site, `remove ${name}`);
  await does(site, 'add OLD page Old');
  await does(site, 'add old page New --replace');
  assert.equal(site.read(file), '# Ours\nold: page New # for now\n');
  assert.equal(await does(site, 'list'), 'old: page New\n');
});

test('a mistake is explained, and changes nothing', async () => {
  const site = await makeSite({ settings: 'relaying_user: hub\n' });
  site.write(file, 'old: page Old\n');
  site.write('config/relays.yaml', 'hub: https://hub.example.org/\n');
  const signsOnly = temporaryFile((await makePerson('dave', { subkeys: [] })).publicKey);
  const cases = [
    ['add x mial a@example.org bob', 64, /"mial" is not a type of recipient. Use one of: .*mail/],
    ['add x url https://example.org/', 64, /KEY is missing/],
    ['add x none here bob', 64, /no LOCATION/],
    ['add x page X --url https://example.org/', 64, /only for the type relay/],
    ['remove x --user ../users', 64, /not a user name/],
    ['add x page X --user Alice', 65, /Write "alice"/],
    ['add "a, b" page X', 65, /cannot be a recipient's name/],
    ['add x page ../X', 65, /page name/],
    ['add x url ftp://example.org/ bob', 65, /not a usable URL/],
    ['add x mail nobody bob', 65, /not a mail address/],
    ['add x none nobody', 65, /keyring has no key/],
    [`add x none ${signsOnly}`, 65, /nothing can be encrypted/],
    [`add x relay other ${temporaryFile(carol.publicKey)} --user bob`, 65, /--url URL, or name one of: hub/],
    ['add x relay hub bob --user bob --url https://example.org/', 65, /Add --replace to move it/],
    ['add x relay hub bob', 65, /would wait, since the relaying user hub has no key/],
    ['add OLD page New', 65, /already: page Old\. Add --replace/],
    ['remove x', 65, /has no recipient "x"/],
  ];
  for (const [line, code, pattern] of cases) await refuses(site, line, code, pattern);
});

test('a recipient whose mail waits is removed only by force', async () => {
  const site = await makeSite();
  await does(site, 'add far url https://far.example.org/ bob');
  site.write('spool/outbox/new/1', 'X-Moinspool-Queued: {"recipient":"far"}\n\nText.\n');
  await refuses(site, 'add far page Here --replace', 65, /waits to go out/);
  await refuses(site, 'remove far', 65, /waits to go out.*--force/);
  await does(site, 'remove far --force');
  await does(site, 'add near page Here');
  assert.equal(await does(site, 'list'), 'near: page Here\n');
});

test('an entry that makes mail wait can be removed', async () => {
  const site = await makeSite();
  site.write(file, 'bad: url nowhere\n');
  await refuses(site, 'add x page X', 78, /recipients\.yaml:1:/);
  await does(site, 'remove bad');
  assert.equal(await does(site, 'list'), '');
});
