// Other releases of Node, and systems on which the native lock is not at hand.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { suite, test } from 'node:test';
import { projectRoot, temporaryFile, temporaryFolder } from '#support/files.js';
import { alice, encrypted, signed, update } from '#support/mail.js';
import { execute, jsonLines, launchMoinspool, moinspoolPath, succeed, until } from '#support/programs.js';
import { makeSite } from '#support/site.js';

suite('releases of Node', () => {
  const { engines } = JSON.parse(fs.readFileSync(path.join(projectRoot, 'package.json'), 'utf8'));
  const oldest = engines.node
    .match(/[\d.]+/g)
    .map((version) => (version.includes('.') ? version : `${version}.0.0`));

  function installNode(version) {
    const [folder, name] = [temporaryFolder(), `node-${process.platform}-${process.arch}`];
    succeed('npm', [
      'install',
      '--prefix',
      folder,
      '--prefer-offline',
      '--no-audit',
      '--no-fund',
      `${name}@${version}`,
    ]);
    return path.join(folder, 'node_modules', name, 'bin/node');
  }

  const formatted = (text) => update(`<p><b>${text}</b></p>`, { 'Content-Type': 'text/html' });
  const wiki = () => makeSite({ settings: 'html: markdown\n' });

  for (const version of oldest) {
    test(`${version} works in silence, on the main thread and in workers`, async () => {
      const [node, site] = [installNode(version), await wiki()];
      const silently = (root, ...args) => {
        const { stdout, stderr } = succeed(node, [moinspoolPath, '--site', root, ...args]);
        assert.doesNotMatch(stderr, args[0] === 'init' ? /\(node:/ : /./);
        return stdout;
      };
      silently(temporaryFolder(), 'init');
      // A backlog of this size is opened on worker threads.
      for (const count of [1, 300]) {
        for (let number = 0; number < count; number++)
          site.drop(await encrypted(formatted(`${count}-${number}`), site, { signedBy: alice }));
        const outcomes = jsonLines(silently(site.root, 'run', '--json'));
        assert.equal(outcomes.filter(({ status }) => status === 'applied').length, count);
      }
      assert.match(site.page(), /^\*\*300-299\*\*$/m);
      silently(site.root, 'audit');
    });
  }

  test('one that cannot load the Markdown libraries makes mail wait, and names the cause', async () => {
    const site = await wiki();
    site.drop(await signed(formatted('x')));
    const { stdout } = site.cli(['run', '--json'], {
      env: { NODE_OPTIONS: '--no-experimental-require-module' },
    });
    const [{ status, detail }] = jsonLines(stdout);
    assert.equal(status, 'deferred');
    assert.match(detail, /Node .* is not supported/);
  });
});

suite('the lock', () => {
  // This file is how fs-native-extensions knows Alpine, for which it has no binary.
  const asAlpine = temporaryFile(
    "const fs = require('fs'), { existsSync } = fs; fs.existsSync = (f) => f === '/etc/alpine-release' || existsSync(f);",
  );
  const systems = {
    glibc: {},
    Alpine: { NODE_OPTIONS: `--require ${asAlpine}`, PATH: temporaryFolder() },
    flock: { NODE_OPTIONS: '--no-addons' },
  };

  for (const [holder, other] of [
    ['Alpine', 'glibc'],
    ['glibc', 'Alpine'],
    ['flock', 'flock'],
    ['flock', 'glibc'],
    ['flock', 'Alpine'],
    ['glibc', 'flock'],
  ]) {
    test(`held by way of ${holder}, it keeps out a run by way of ${other} until its holder is killed`, async (t) => {
      const site = await makeSite();
      site.drop(await signed(update('Hello.')));
      const program = [process.execPath, '-e', 'console.log("held"); process.stdin.resume()'];
      const holding = launchMoinspool(t, ['--site', site.root, 'hold', '--', ...program], {
        env: systems[holder],
      });
      await until(() => holding.stdout.includes('held'));
      site.cli(['run'], { env: systems[other] });
      assert.equal(site.page(), undefined);
      holding.child.kill('SIGKILL');
      await holding.closed;
      if (holder === 'flock' && other === 'Alpine') {
        // That system has no flock, and so cannot tell whether the lock is still held.
        assert.match(site.cli(['run'], { env: systems[other] }).stderr, /Install flock.*empty that file/);
        site.write('spool/state/lock', '');
      }
      site.output(['run'], { env: systems[other] });
      assert.equal(site.page(), 'Hello.\n');
    });
  }

  test('with neither way, mail waits and the remedy is to install flock', async () => {
    const site = await makeSite();
    site.drop(await signed(update('Hello.')));
    const { status, stdout, stderr } = site.cli(['run'], {
      env: { ...systems.flock, PATH: temporaryFolder() },
    });
    assert.equal(status, 75);
    assert.match(stdout + stderr, /Install flock/);
  });

  test("musl's loader finds all that the native binary needs, beside what Node provides", () => {
    const loader = fs.readdirSync('/lib').find((name) => name.startsWith('ld-musl-'));
    const binary = `node_modules/fs-native-extensions/prebuilds/linux-${process.arch}/fs-native-extensions.node`;
    const { stderr } = execute(`/lib/${loader}`, ['--list', path.join(projectRoot, binary)]);
    assert.match(stderr, /napi_\w+: symbol not found/);
    assert.equal(stderr.replace(/^.* (?:napi|uv)_\w+: symbol not found\n/gm, ''), '');
  });
});
