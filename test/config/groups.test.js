import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { loadConfig } from '#dist/config/load.js';
import { temporaryFolder } from '#support/files.js';
import { alice, bob, signed, update } from '#support/mail.js';
import { makeSite, TestSite } from '#support/site.js';

async function siteWith(groups, actions, options = {}) {
  const site = await makeSite({ actions, ...options });
  site.write('config/groups.yaml', groups);
  return site;
}

const rightsOf = (site, user) =>
  loadConfig(site.root)
    .actions.get(user)
    ?.map(({ right, pages }) => `${right}:${pages}`);
const writing = (page, by) => signed(update(`To ${page}.`, { 'Update-Page': page }), by);
const checked = async (site) => (await site.call(['check'])).stderr;

suite('groups', () => {
  test('a member has the rights of their groups and their own, until they leave', async () => {
    const site = await siteWith(
      'hosts: [alice, bob]\nnobody:\n',
      "'@hosts': Update:Hosts/$user\nbob: Update:A\n",
    );
    await site.applies(writing('Hosts/alice', alice));
    await site.applies(writing('Hosts/bob', bob));
    await site.applies(writing('A', bob));
    await site.refuses(writing('Hosts/alice', bob), 'not-permitted');
    await site.refuses(writing('Hosts/$user', bob), 'not-permitted');
    assert.deepEqual(
      JSON.parse(await site.prints(['check', '--json'])).findings.filter(({ message }) =>
        /group|user/.test(message),
      ),
      [],
    );
    site.write('config/groups.yaml', 'hosts: alice\n');
    await site.refuses(signed(update('Again.', { 'Update-Page': 'Hosts/bob' }), bob), 'not-permitted');
  });

  test('no name widens a pattern, or is taken for more than text', async () => {
    const site = await siteWith(
      `all: ['*', 'a*', '$&', '$user']\n`,
      "'@all': Read:Home/$user Read:$user/* Read:Open\n",
    );
    assert.deepEqual(
      ['*', 'a*', '$&', '$user'].map((user) => rightsOf(site, user)),
      [
        ['Read:Open'],
        ['Read:Open'],
        ['Read:Home/$&', 'Read:$&/*', 'Read:Open'],
        ['Read:Home/$user', 'Read:$user/*', 'Read:Open'],
      ],
    );
    assert.match(await checked(site), /Read:Home\/\$user gives a\* nothing/);
  });

  test('a page called $user is written $$user, and check says so', async () => {
    const site = await siteWith('', 'alice: Update:$$user Update:$users\nbob: Update:$user-notes\n');
    await site.applies(writing('$user', alice));
    assert.deepEqual(rightsOf(site, 'alice'), ['Update:$user', 'Update:$users']);
    assert.deepEqual(rightsOf(site, 'bob'), ['Update:bob-notes']);
    assert.match(await checked(site), /Where the page \$user is meant, write "\$\$user"/);
  });

  test('a user whose name starts with @ keeps their rights, and no group can take the name', async () => {
    const site = await siteWith('', "'@bob': Update:A\n");
    site.write('config/users.yaml', `${bob.fingerprint}: '@bob'\n`);
    await site.prints(['allow', '@bob', 'Update:B']);
    await site.applies(writing('A', bob));
    await site.applies(writing('B', bob));
    const { status, stderr } = await site.call(['key', 'import', '-', '--user', '@new'], {
      input: alice.publicKey,
    });
    assert.deepEqual([status, /"@" marks a group/.test(stderr)], [64, true]);
    site.write('config/groups.yaml', 'bob: [alice]\n');
    assert.match(await checked(site), /groups\.yaml:1: There is a user "@bob" already/);
  });

  test('allow and check name an unknown group, and a member who does not exist', async () => {
    const actions = "'@tema': Read:*\n";
    const site = await siteWith('team: [alice, Bob]\n', actions);
    const refused = await site.call(['allow', '@taem', 'Update:*']);
    assert.deepEqual([refused.status, site.read('config/actions.yaml')], [65, actions]);
    assert.match(refused.stderr, /no group "taem".*@team/);
    const allowed = await site.call(['allow', '@team', 'Update:*']);
    assert.equal(allowed.stdout, '@team: Update:*\n');
    assert.match(allowed.stderr, /puts Bob into the group team, but there is no such user/);
    assert.match(await checked(site), /puts Bob into[^]*names the group @tema/);
    await site.prints(['deny', '@tema']);
    await site.applies(writing('A', alice));
  });

  test('deny fails for as long as a group gives the right', async () => {
    const site = await siteWith(
      'team: [bob]\n',
      "'@team': Update:Home/$user Read:*\nbob: Update:* Store:$user\n",
    );
    for (const [denied, left] of [
      ['Read:A', 'Update:* Store:$user'],
      ['Update:*', 'Store:$user'],
    ]) {
      const { status, stderr } = await site.call(['deny', 'bob', denied]);
      assert.equal(status, 65);
      assert.match(
        stderr,
        /The group @team still gives bob (?:Read:\*|Update:Home\/bob)\. Deny that to the group/,
      );
      assert.ok(site.read('config/actions.yaml').endsWith(`bob: ${left}\n`));
    }
    assert.equal(await site.prints(['deny', 'bob', 'Store:bob']), 'bob: no permissions\n');
    assert.match((await site.call(['deny', 'bob'])).stderr, /still gives bob Update:Home\/bob, Read:\*/);
    await site.prints(['deny', '@team', 'Update:Home/$user']);
    assert.deepEqual(rightsOf(site, 'bob'), ['Read:*']);
  });

  test('a backup takes the groups along, also from outside the site', async () => {
    const [file, archive, copy] = ['groups.yaml', 'site.tar.gz', 'copy'].map(
      (name) => `${temporaryFolder()}/${name}`,
    );
    fs.writeFileSync(file, '\ufeffteam:\r\n  - bob\r\n');
    const site = await makeSite({ actions: "'@team': Update:A\n", settings: `groups_file: ${file}\n` });
    await site.prints(['backup', archive]);
    fs.rmSync(file);
    await site.prints(['--site', copy, 'restore', archive]);
    await new TestSite(copy, site.publicKey).applies(writing('A', bob));
  });
});
