import assert from 'node:assert/strict';
import fs from 'node:fs';
import { describe, it } from 'node:test';
import { temporaryFolder } from '#support/files.js';
import { signed, update } from '#support/mail.js';
import { assertComplete, git, mirrored, mirroredSite } from '#support/mirror.js';
import { launch, moinspoolPath, until } from '#support/programs.js';
import { request, startServer } from '#support/server.js';
import { assertRedacts, redacting, tracesOf } from '#support/traces.js';

const secret = 'Tr0ub4dor_x7Q';

async function siteWithSecret() {
  const site = await mirroredSite();
  for (const text of ['one', `Use ${secret}`, 'three']) await site.applies(signed(update(text)));
  assert.ok(tracesOf(site, secret).includes('git'));
  return site;
}

describe('a redaction and the git mirror', () => {
  it('leaves no object, whatever still names it, and the mirror goes on', async () => {
    const site = await siteWithSecret();
    git(site, 'remote', 'add', 'offsite', temporaryFolder());
    git(site, 'update-ref', '--create-reflog', 'refs/remotes/offsite/main', 'main');
    site.write('mirror.git/README', 'mine');
    git(site, 'gc', '--quiet');
    for (const name of fs.readdirSync(site.path('mirror.git/objects/pack')))
      site.write(`mirror.git/objects/pack/${name.replace(/\w+$/, 'keep')}`, 'mine');
    const { clones, branches } = await redacting(site, secret);
    assert.deepEqual([clones, branches], [['offsite'], []]);
    await assertRedacts(site, secret);
    assertComplete(site);
    await site.applies(signed(update('four')));
    assertComplete(site);
    assert.equal(git(site, 'remote'), 'offsite\n');
    assert.equal(site.read('mirror.git/README'), 'mine');
  });

  it('changes nothing while the mirror holds the only copy of anything', async () => {
    const [site, tree] = [await siteWithSecret(), `${temporaryFolder()}/tree`];
    const refuses = async (cause) => {
      const [before, refs] = [site.effects(), git(site, 'show-ref')];
      const { status, stderr } = await site.call(['redact', '--yes'], { input: secret });
      assert.match(stderr, cause);
      assert.deepEqual([status, site.effects(), git(site, 'show-ref')], [75, before, refs]);
    };
    git(site, 'tag', 'old', 'main');
    git(site, 'worktree', 'add', '--detach', tree);
    assert.deepEqual((await redacting(site, secret)).branches, ['refs/tags/old', tree]);
    await refuses(/would lose refs\/tags\/old, .*tree\. Save/);
    git(site, 'tag', '-d', 'old');
    git(site, 'worktree', 'remove', tree);
    git(site, 'branch', '-f', 'main', git(site, 'commit-tree', '-p', 'main', '-m', 'Mine', 'main:').trim());
    await refuses(/changed by someone else/);
    git(site, 'branch', '-f', 'main', 'main^');
    const later = site.clone();
    await later.applies(signed(update('four')));
    git(site, 'fetch', later.path('mirror.git'), 'main:main');
    await refuses(/after a restore/);
  });

  it('reports no success until the mirror has followed, which the next run sees to', async () => {
    const site = await siteWithSecret();
    git(site, 'config', 'core.bare', 'false');
    const { status, stderr } = await site.call(['redact', '--yes'], { input: secret });
    assert.equal(status, 75);
    assert.match(stderr, /the git mirror still has it/);
    assert.deepEqual(tracesOf(site, secret), ['git']);
    git(site, 'config', 'core.bare', 'true');
    await site.run();
    assert.deepEqual(tracesOf(site, secret), []);
    assertComplete(site);
  });
});

describe('redact as a process', () => {
  it('works beside serve, which forgets the text at once', async (t) => {
    const site = await siteWithSecret();
    site.write('config/site.yaml', `${mirrored}web: { public: ['*'] }\n`);
    const { url } = await startServer(t, site);
    const shows = async (path) => {
      const { code, text } = await request(url, path, '', { method: 'GET' });
      assert.equal(code, 200, path);
      return text.includes(secret);
    };
    const views = ['/Notes', '/Notes?rev=2', '/?action=search&q=Use', '/?action=recent'];
    for (const view of views) assert.ok(await shows(view), view);
    site.output(['redact', '--yes'], { input: secret });
    for (const view of views) assert.ok(!(await shows(view)), view);
    assert.deepEqual(tracesOf(site, secret), []);
    assert.equal((await request(url, '/', signed(update('four')))).status, 'applied');
  });

  it('reads several lines from a terminal, and shows none', async (t) => {
    const site = await siteWithSecret();
    const command = `'${process.execPath}' '${moinspoolPath}' --site '${site.root}' redact --yes`;
    const terminal = launch(t, 'script', ['-qec', command, '/dev/null']);
    await until(() => terminal.stdout.includes('Ctrl-D'));
    terminal.child.stdin.write(`${secret}\r\rthree\r\x04`);
    await until(() => terminal.stdout.includes('Out of reach'));
    assert.ok(!terminal.stdout.includes(secret));
    assert.equal(site.page(), 'one\n\nUse [removed]\n\n[removed]\n');
  });
});
