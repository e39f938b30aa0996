import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { makeVouchingWiki, usualKey, vouched } from '#support/dkim.js';
import { filesBelow, temporaryFolder } from '#support/files.js';
import { alice, bob, carol } from '#support/mail.js';
import { mail, makeWiki } from '#support/wiki.js';

const configOf = (site) => filesBelow(site.path('config')).map((file) => [file, site.read('config', file)]);

suite('user add and user list', () => {
  test('a name that would be read back as that of another user or group is refused', async () => {
    const site = await makeVouchingWiki();
    await site.prints(['user', 'add', 'Li Na', '--address', 'li@mail.example', '--group', 'a b']);
    const before = configOf(site);
    for (const words of [
      ['user', 'add', 'Li\u3000Na', '--address', 'other@mail.example'],
      ['user', 'add', 'carol', '--group', 'a\u00a0b'],
      ['allow', 'Li\u00a0Na', 'Read:*'],
    ])
      assert.match((await site.call(words)).stderr, /no-break or wide space/);
    assert.deepEqual(configOf(site), before);
  });

  test('an address counts once it is added, and says whose word is taken and what is missing', async () => {
    const site = await makeVouchingWiki();
    const fromDave = (text, options) => vouched(text, { From: 'dave@mail.example' }, options);
    await site.refuses(fromDave('Early.'), 'unsigned');
    const said = await site.prints(['user', 'add', 'dave', '--address', 'Dave <Dave@Mail.Example>']);
    assert.match(said, /takes the word of mail\.example that mail from dave@mail\.example is dave's/);
    assert.match(said, /: moinspool allow dave 'Read:\*' 'Update:\*' 'Replace:\*'\n$/);
    await site.refuses(fromDave('No right.'), 'not-permitted');
    assert.match(await site.prints(['user', 'add', 'dave', '--group', 'team']), /moinspool allow @team /);
    await site.prints(['allow', '@team', 'Update:*']);
    await site.applies(fromDave('Hello.'));

    site.dns.records['one._domainkey.relay.example'] = usualKey.record;
    const relayed = fromDave('Relayed.', { domain: 'relay.example' });
    await site.refuses(relayed, 'unknown-signer');
    const again = ['user', 'add', 'dave', '--address', 'dave@mail.example'];
    assert.match(await site.prints([...again, '--signed-by', 'Relay.Example']), /may: Update:\*\n/);
    await site.prints(again);
    assert.match(site.read('config/users.yaml'), /\ndave@mail\.example: \[dave, relay\.example\]\n$/);
    assert.equal((await site.applies(relayed)).vouchedBy, 'relay.example');
  });

  test('it adds to a user, and leaves comments and the form of lists as they are', async () => {
    const site = await makeWiki({}, { actions: "'@team': Update:Home/$user\ncarol: Read:A\n" });
    const groups = '# Who is who\nteam:\n  - alice # leads\nops: [bob] # on call\nsolo: bob # alone\n';
    site.write('config/groups.yaml', groups);
    const adding = ['user', 'add', 'carol', '--group', 'team', '--group', '@ops', '--group', 'solo'];
    await site.prints([...adding, '--key', '-'], { input: carol.publicKey });
    await site.prints([...adding, '--address', 'c@one.example', '--address', 'c@two.example']);
    assert.equal(
      site.read('config/groups.yaml'),
      '# Who is who\nteam:\n  - alice # leads\n  - carol\nops: [bob, carol] # on call\nsolo: [bob, carol] # alone\n',
    );
    await site.applies(mail('Mine.', { Subject: 'Home/carol' }, { by: carol }));
    const listed = JSON.parse(await site.prints(['user', 'list', '--json']));
    const expected = {
      user: 'carol',
      keys: [carol.fingerprint],
      addresses: ['one', 'two'].map((name) => ({
        address: `c@${name}.example`,
        vouchedBy: [`${name}.example`],
      })),
      groups: ['team', 'ops', 'solo'],
      permissions: ['Update:Home/carol', 'Read:A'],
      subscriptions: [],
    };
    assert.deepEqual({ ...listed[2], keys: listed[2].keys.map((key) => key.fingerprint) }, expected);
    assert.deepEqual((await site.api.listUsers())[2], expected);
    assert.match(
      await site.prints(['user', 'list']),
      /^bob\n {2}key: \w{40} {2}valid.*\n {2}groups: ops, solo\n {2}may: nothing yet$/m,
    );
  });

  test('nothing is written unless all can be taken', async () => {
    const site = await makeVouchingWiki();
    site.write('config/groups.yaml', 'team: [alice]\n');
    const folder = temporaryFolder();
    for (const [name, text] of Object.entries({
      free: carol.publicKey,
      bob: bob.publicKey,
      site: site.publicKey,
      junk: 'x',
    }))
      fs.writeFileSync(`${folder}/${name}`, text);
    const before = configOf(site);
    const good = ['--key', 'free', '--address', 'dave@mail.example', '--group', 'new'];
    for (const [args, said] of [
      [['--key', 'bob'], /is that of bob already/],
      [['--key', 'site'], /is that of the site already/],
      [['--key', 'junk'], /junk/],
      [['--address', 'CAROL@mail.example'], /is the address of carol already/],
      [['--address', 'wiki+Notes@example.org'], /the site's own address/],
      [['--address', 'a@b.example, c@d.example'], /is not a mail address/],
      [['--address', alice.fingerprint], /is not a mail address/],
      [['--signed-by', '*.example'], /is not a domain/],
      [['--group', 'Team'], /There is a group "team" already/],
      [['--group', 'a/b'], /is not a group's name/],
    ]) {
      const { status, stderr } = await site.call(['user', 'add', 'dave', ...good, ...args], { cwd: folder });
      assert.deepEqual([status, configOf(site)], [65, before], stderr);
      assert.match(stderr, said);
    }
    for (const args of [['dave'], ['dave', '--signed-by', 'a.example'], ['@dave', ...good]])
      assert.equal((await site.call(['user', 'add', ...args], { cwd: folder })).status, 64);
    assert.deepEqual(configOf(site), before);
  });

  test('the library adds and removes users', async () => {
    const site = await makeWiki({}, { people: [], actions: '' });
    await site.api.addUser('alice', { keys: [alice.publicKey], groups: ['team'] });
    await site.api.allow('@team', 'Update:*');
    await site.applies(mail('Hello.', { Subject: 'Notes' }));
    await site.api.removeUser('alice');
    assert.deepEqual(await site.api.listUsers(), []);
  });
});
