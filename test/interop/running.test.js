// The units in docs/systemd and the manual's recipes for running a site, run with the real programs.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { defaultLimits } from '#dist/mime/limits.js';
import { projectRoot, temporaryFile, temporaryFolder } from '#support/files.js';
import { as, giveTo, installSite, localise, recipes, siteUser } from '#support/installation.js';
import { alice, bob, encrypted, replacement, signed, update } from '#support/mail.js';
import { execute, launch, succeed, until } from '#support/programs.js';

const recipe = (heading, site) => recipes('running.md', heading, site);
const ending = ({ status, stdout, stderr }) => ({ status, stdout, stderr });
const silent = { status: 0, stdout: '', stderr: '' };

describe('systemd', () => {
  const services = ['moinspool-watch.service', 'moinspool-run.service', 'moinspool-serve.service'];
  const units = [...services, 'moinspool-run.timer'];
  const unitText = (name, site) =>
    localise(fs.readFileSync(path.join(projectRoot, 'docs/systemd', name), 'utf8'), site);
  const values = (text, key) =>
    [...text.matchAll(new RegExp(`^${key}=(.*)`, 'gm'))].map(([, value]) => value);

  /** Writes the units to a folder, with these drop-ins for each service, and gives their paths. */
  function writeUnits(site, dropIns = []) {
    const folder = temporaryFolder();
    for (const name of units) fs.writeFileSync(path.join(folder, name), unitText(name, site));
    for (const name of services) {
      fs.mkdirSync(path.join(folder, `${name}.d`));
      dropIns.forEach((text, index) => fs.writeFileSync(path.join(folder, `${name}.d/${index}.conf`), text));
    }
    return units.map((name) => path.join(folder, name));
  }
  const verify = (files) => ending(execute('systemd-analyze', ['verify', ...files]));

  test('the units verify without a warning, alone and with the drop-ins', async () => {
    const site = await installSite();
    assert.deepEqual(verify(writeUnits(site)), silent);
    const dropIns = [...recipe('A passphrase', site), ...recipe('A setgid sendmail', site)];
    assert.deepEqual(verify(writeUnits(site, dropIns)), silent);
  });

  test('a mistake in a drop-in would be noticed', async () => {
    const files = writeUnits(await installSite(), ['[Service]\nProtectClok=no\n']);
    assert.match(verify(files).stderr, /Unknown key.*ProtectClok/);
  });

  test("systemd rates each service's exposure at 2.5 of 10 or less", async () => {
    for (const file of writeUnits(await installSite()).slice(0, services.length)) {
      succeed('systemd-analyze', ['security', '--offline=true', '--threshold=25', file]);
    }
  });

  test('the sendmail drop-in lifts every setting that the services mark as in the way', async () => {
    const site = await installSite();
    const [dropIn] = recipe('A setgid sendmail', site);
    for (const name of services) {
      const marked = unitText(name, site)
        .split('\n\n')
        .find((block) => block.includes('setgid sendmail'));
      // Without a filter, the error number means nothing.
      const keys = marked.match(/^(?!SystemCallErrorNumber)\w+(?==)/gm);
      assert.deepEqual(dropIn.match(/^\w+(?==(?:no)?$)/gm), keys);
    }
  });

  test('the services wait longer for a stop than opening a mail, on_change and sendmail may take', async (t) => {
    const site = await installSite({
      settings: 'receipts: true\non_change: [/bin/true]\nsendmail: [/bin/true]\n',
    });
    site.drop(await signed(update('Timed.')));
    const timers = t.mock.method(globalThis, 'setTimeout');
    await site.api.run();
    const limits = new Set(
      timers.mock.calls.map((call) => call.arguments[1]).filter((time) => time > defaultLimits.openTime),
    );
    assert.equal(limits.size, 2);
    for (const name of services) {
      const [span] = values(unitText(name, site), 'TimeoutStopSec');
      const [, microseconds] = /s: (\d+)/.exec(succeed('systemd-analyze', ['timespan', span]).stdout);
      assert.ok(
        microseconds / 1000 > [...limits].reduce((sum, time) => sum + time, defaultLimits.openTime),
        name,
      );
    }
  });

  for (const name of services.filter((unit) => !unit.includes('serve.'))) {
    test(`the command of ${name} needs to write only its ReadWritePaths, and takes the credential`, async (t) => {
      const site = await installSite({ passphrase: 'open sesame' });
      const unit = unitText(name, site) + recipe('A passphrase', site)[0];
      const credential = temporaryFile('open sesame\n', values(unit, 'LoadCredential')[0].split(':')[0]);
      const [variable, value] = values(unit, 'Environment')[0]
        .replace('%d', path.dirname(credential))
        .split('=');
      site.drop(await encrypted(await signed(update('Hello.', { 'Update-Page': 'Team notes' })), site), {
        name: 'update.eml',
      });
      succeed('chmod', ['-R', 'a-w', site.root]);
      succeed('chmod', ['-R', 'u+w', ...values(unit, 'ReadWritePaths')]);

      const [program, ...args] = values(unit, 'ExecStart')[0].split(' ');
      const service = launch(t, program, args, as(siteUser, { env: { [variable]: value } }));
      await until(() => service.stdout.endsWith('\n') || service.child.exitCode !== null);
      if (args.includes('watch')) service.child.kill('SIGTERM');
      assert.deepEqual(await service.closed, [0, null], service.stderr);
      assert.equal(service.stdout, recipe('The log', site)[0].replace(/\w+…\w+/, alice.fingerprint));
      assert.equal(site.page('Team notes'), 'Hello.\n');
    });
  }
});

describe('cron', () => {
  /** Runs the crontab's job as cron does: by sh, with nothing but the crontab's own variables. */
  function tick(site) {
    const [crontab] = recipe('cron', site);
    const [, command] = /^(?:\* ){5}([^%\n]+)$/m.exec(crontab);
    const variables = ['HOME=/', 'SHELL=/bin/sh', 'PATH=/usr/bin:/bin', ...crontab.match(/^\w+=.*/gm)];
    return ending(execute('env', ['-i', ...variables, '/bin/sh', '-c', command], as(siteUser)));
  }

  test('the job is silent with no mail, with applied mail and with refused mail', async () => {
    const site = await installSite();
    assert.deepEqual(tick(site), silent);
    site.drop(await signed(update('Yes.')));
    site.drop(await signed(update('No.'), bob));
    assert.deepEqual(tick(site), silent);
    assert.equal(site.page(), 'Yes.\n');
    assert.equal(site.mailIn('rejected').length, 1);
  });

  test('the job speaks up when mail has to wait', async () => {
    const site = await installSite({ passphrase: 'open sesame' });
    site.drop(await encrypted(await signed(update('Later.')), site));
    const { status, stdout, stderr } = tick(site);
    assert.deepEqual([status, stdout], [75, '']);
    assert.match(stderr, /^[^\n]*1 deferred: [^\n]*passphrase[^\n]*\n$/i);
  });
});

describe('on_change with git', () => {
  async function siteInGit() {
    const site = await installSite();
    const [commands, settings] = recipes('running.md', 'Committing the page folder', site);
    succeed('sh', ['-ec', commands], as(siteUser, { cwd: site.root }));
    site.write('config/site.yaml', settings);
    return {
      site,
      git: (...args) => succeed('git', args, as(siteUser, { cwd: site.path('spool/pages') })).stdout,
      apply: async (...updates) => {
        for (const content of updates) site.drop(await signed(content));
        return ending(execute('moinspool', ['--site', site.root, 'run'], as(siteUser)));
      },
    };
  }

  test('a batch becomes one commit that names its pages', async () => {
    const { git, apply } = await siteInGit();
    assert.deepEqual(
      await apply(update('One.'), update('Two.', { 'Update-Page': 'Logs/Team notes' })),
      silent,
    );
    assert.equal(git('log', '--format=%B'), 'Apply signed mail\n\nNotes\nLogs/Team notes\n\n');
    assert.equal(git('ls-files'), 'Logs/Team notes.txt\nNotes.txt\n');
    assert.equal(git('show', 'HEAD:Notes.txt'), 'One.\n');
  });

  test('a batch that leaves the text as it was succeeds without a commit', async () => {
    const { site, git, apply } = await siteInGit();
    await apply(update('Same.'));
    assert.deepEqual(await apply(replacement('Same.')), silent);
    assert.deepEqual([site.mailIn('incoming'), site.mailIn('rejected')], [[], []]);
    assert.equal(git('rev-list', '--count', 'HEAD'), '1\n');
  });

  test('a commit that fails is made by the next run', async () => {
    const { site, git, apply } = await siteInGit();
    site.write('spool/pages/.git/index.lock', '');
    assert.match((await apply(update('Kept.'))).stderr, /on_change failed: .*index\.lock/);
    fs.rmSync(site.path('spool/pages/.git/index.lock'));
    assert.deepEqual(await apply(), silent);
    assert.equal(git('show', 'HEAD:Notes.txt'), 'Kept.\n');
  });

  test("a page's name cannot reach into the repository", async () => {
    const { git, apply } = await siteInGit();
    assert.deepEqual(await apply(update('Text.', { 'Update-Page': '.git/hooks/note' })), silent);
    assert.equal(git('ls-files'), '%2Egit/hooks/note.txt\n');
  });

  test('a page that git would take for its own folder is committed under another name, and a clone works', async () => {
    const { site, git, apply } = await siteInGit();
    const names = ['git~1/Notes', 'GIT~1:Notes', 'a\\.git\\b', '\u200c.git/Notes'];
    assert.deepEqual(await apply(...names.map((name) => update('Odd.', { 'Update-Page': name }))), silent);
    assert.deepEqual(await apply(update('Later.'), update('More.', { 'Update-Page': names[0] })), silent);
    const clone = site.path('spool/clone');
    git('-c', 'transfer.fsckObjects=true', 'clone', '--no-local', '.', clone);
    assert.deepEqual(
      [site.read('spool/clone/git%7E1/Notes%2Etxt'), git('show', 'HEAD:Notes.txt')],
      ['Odd.\n\nMore.\n', 'Later.\n'],
    );
    assert.equal(git('ls-files').trim().split('\n').length, names.length + 1);
  });
});

describe('on a terminal', () => {
  test('run prints a line for each message, and leaves no count behind', async () => {
    const site = await installSite();
    const names = [site.drop(await signed(update('One.'))), site.drop(await signed(update('Two.')))];
    const { stdout } = succeed(
      'script',
      ['-qec', 'moinspool run', '/dev/null'],
      as(siteUser, { cwd: site.root, env: { SHELL: '/bin/sh' } }),
    );
    const erase = '\r\x1b[K';
    assert.deepEqual(
      stdout.split('\r\n').map((line) => line.split(erase).at(-1)),
      [...names.map((name) => `applied file=${name} user=alice signer=${alice.fingerprint} page=Notes`), ''],
    );
  });

  const shells = [
    { shell: 'bash', startup: '.bashrc', command: 'bash -i', before: '' },
    {
      shell: 'zsh',
      startup: '.zshrc',
      command: 'zsh -di',
      before: 'autoload -U compinit; compinit -uD; bindkey -e\n',
    },
  ];
  const completions = {
    'del\t': 'deliver',
    'key imp\t': 'key import',
    'deliver --rec\t': 'deliver --recipient',
    'rejected purge --rea\t': 'rejected purge --reason',
    '--site /srv/wiki wat\t': '--site /srv/wiki watch',
    'key import ali\t': 'key import alice.asc',
  };

  for (const [index, { shell, startup, command, before }] of shells.entries()) {
    test(`the Tab key in ${shell} completes commands, options and files`, async (t) => {
      const home = path.dirname(temporaryFile('', 'alice.asc'));
      const setup = recipes('commands.md', 'Shell completion', { root: home })[index];
      fs.writeFileSync(path.join(home, startup), `${before}${setup}PS1='ready> '\n`);
      const env = { HOME: giveTo(siteUser, home), ZDOTDIR: home, SHELL: '/bin/sh', TERM: 'xterm' };
      const terminal = launch(t, 'script', ['-qec', command, '/dev/null'], as(siteUser, { cwd: home, env }));
      const completed = {};
      for (const typed of Object.keys(completions)) {
        await until(() => terminal.stdout.includes('ready> '));
        terminal.stdout = '';
        // Ctrl-A goes to the start of the line, so that the completed line is printed and not run.
        terminal.child.stdin.write(`moinspool ${typed}\x01echo line$((1+1)) \n`);
        const [whole, line] = await until(() => /line2 moinspool (.*)\r\n/.exec(terminal.stdout));
        terminal.stdout = terminal.stdout.slice(terminal.stdout.indexOf(whole));
        completed[typed] = line;
      }
      assert.deepEqual(completed, completions);
      terminal.child.stdin.write('exit\n');
      await terminal.closed;
    });
  }
});
