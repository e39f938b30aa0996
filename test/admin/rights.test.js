import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { bob, signed, update } from '#support/mail.js';
import { makeSite } from '#support/site.js';

suite('allow and deny', () => {
  test('they change rights and keep comments, lines and lists', async () => {
    const site = await makeSite({
      actions:
        '# Rights\nalice: Update:Notes # editor\n\n# Visitors\nbob:\n  - fetch:Inbox # reads\n  - delete:Inbox\n',
    });
    await site.prints(['allow', 'alice', "store:Bob's own page", 'Update:Notes']);
    await site.prints(['allow', 'bob', 'Update:Logs/*']);
    await site.prints(['deny', 'bob', 'Delete:*']);
    assert.equal(
      site.read('config/actions.yaml'),
      `# Rights\nalice: Update:Notes Store:"Bob's own page" # editor\n\n# Visitors\nbob:\n  - fetch:Inbox # reads\n  - Update:Logs/*\n`,
    );
    await site.applies(signed(update('x', { 'Update-Page': 'Logs/a' }), bob));
    await site.prints(['deny', 'bob']);
    await site.refuses(signed(update('y', { 'Update-Page': 'Logs/a' }), bob), 'not-permitted');
    assert.match(site.read('config/actions.yaml'), /# reads/);
  });

  test('deny says when a wider right would still allow it', async () => {
    const site = await makeSite();
    const { status, stderr } = await site.call(['deny', 'alice', 'Update:Notes']);
    assert.equal(status, 65);
    assert.match(stderr, /Update:\* would still allow it/);
  });

  test('deny of what is not held names it, and changes nothing', async () => {
    const actions = 'alice: Update:Notes Replace:Notes\n';
    const site = await makeSite({ actions });
    for (const [args, said] of [
      [['alice', 'Update:Notes', 'Replace:Ntoes'], /not have Replace:Ntoes.*has Update:Notes, Replace:Notes/],
      [['alice', 'Store:*'], /not have Store:\*/],
      [['Alice', 'Update:Notes'], /"Alice" has no permissions/],
    ]) {
      const { status, stderr } = await site.call(['deny', ...args]);
      assert.deepEqual([status, site.read('config/actions.yaml')], [65, actions]);
      assert.match(stderr, said);
    }
  });

  test('a bad permission changes nothing', async () => {
    const site = await makeSite({ actions: 'alice: Update:A\n' });
    for (const bad of ['Write:A', 'Update', 'Update:../x', 'Update:a\nbob: Update:*'])
      assert.notEqual((await site.call(['allow', 'alice', 'Store:A', bad])).status, 0);
    assert.equal(site.read('config/actions.yaml'), 'alice: Update:A\n');
  });
});
