// Everything here builds from a copy of the working tree, whose own dist/ other tests are using.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { before, suite, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { filesBelow, projectRoot, temporaryFolder } from '#support/files.js';
import { launch, succeed, until } from '#support/programs.js';

// The npm that runs the tests exports its settings, and puts this project's tools on the PATH.
const env = {
  npm_config_local_prefix: undefined,
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  npm_config_update_notifier: 'false',
  PATH: process.env.PATH?.split(path.delimiter)
    .filter((folder) => !folder.endsWith('node_modules/.bin'))
    .join(path.delimiter),
};

const npm = (cwd, ...args) => succeed('npm', args, { cwd, env }).stdout;
const git = (cwd, ...args) => succeed('git', args, { cwd }).stdout;
const shell = (cwd, script, extra) =>
  succeed('bash', ['-e', '-o', 'pipefail', '-c', script], { cwd, env: { ...env, ...extra } }).stdout;
const pageIn = (site, file) => fs.readFileSync(path.join(site, 'spool/pages', file), 'utf8');

/** Gives the page at this address, whose stylesheet must be the project's. */
async function styledPage(url) {
  const answer = await fetch(url);
  const markup = await answer.text();
  assert.equal(answer.status, 200, markup);
  const [, link] = /<link rel="stylesheet" href="([^"]+)"/.exec(markup);
  const style = await fetch(new URL(link.replaceAll('&amp;', '&'), url));
  assert.equal(style.headers.get('content-type'), 'text/css; charset=utf-8');
  assert.equal(await style.text(), fs.readFileSync(path.join(repository, 'src/web/style.css'), 'utf8'));
  return markup;
}

/** A repository of the working tree as it is, with changes that are not committed yet. */
function snapshot() {
  const folder = temporaryFolder();
  const files = git(projectRoot, 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  for (const file of files.filter((name) => name && fs.existsSync(path.join(projectRoot, name)))) {
    fs.cpSync(path.join(projectRoot, file), path.join(folder, file));
  }
  git(folder, 'init');
  git(folder, 'add', '--all', '--force');
  const settings = ['user.name=Test', 'user.email=test@example.org', 'commit.gpgsign=false'];
  git(folder, ...settings.flatMap((setting) => ['-c', setting]), 'commit', '--message', 'Snapshot');
  return folder;
}

const repository = snapshot();
const clone = temporaryFolder();
git(clone, 'clone', repository, '.');

suite('a fresh clone', () => {
  const welcome = 'This line arrived as signed and encrypted mail, through spool/incoming.\n';
  let firstOutput = '';
  before(() => {
    firstOutput = npm(clone, 'start', '--', '--once');
  });

  test('"npm start -- --once" installs, builds, sends a first update and shows the page', () => {
    assert.equal(pageIn(clone, 'Welcome.md'), welcome);
    assert.ok(firstOutput.includes(welcome), firstOutput);
  });

  test('a second start shows the same page, and neither builds nor makes a key', () => {
    const state = () => [
      fs.statSync(path.join(clone, 'dist/cli/moinspool.cjs')).mtimeMs,
      filesBelow(path.join(clone, 'config/keys')),
    ];
    const earlier = state();
    assert.ok(npm(clone, 'start', '--', '--once').includes(welcome));
    assert.equal(pageIn(clone, 'Welcome.md'), welcome);
    assert.deepEqual(state(), earlier);
  });

  // Offline and with an empty cache, npx can find no moinspool but the clone's.
  const type = (command) =>
    shell(clone, command, { npm_config_offline: 'true', npm_config_cache: temporaryFolder() });
  const commandIn = (output) => /npx moinspool .*/.exec(output)[0];

  test('the command that "--once" prints writes any page', () => {
    type(commandIn(firstOutput).replace('Sandbox', 'Anything'));
    assert.equal(pageIn(clone, 'Anything.md'), 'Hello, wiki.\n');
  });

  test('plain "npm start" serves the wiki, whose pages show the command that it prints, and offer no mail', async (t) => {
    // A process group of its own, since killing npm alone would leave the server behind.
    const running = launch(t, 'npm', ['start'], { cwd: clone, env, detached: true });
    try {
      const url = await until(
        () => /running at (http:\/\/127\.0\.0\.1:\d+\/) until/.exec(running.stdout)?.[1],
      );
      const command = commandIn(running.stdout);
      for (const page of ['', 'Sandbox', '?action=help']) {
        const markup = await styledPage(url + page);
        const uncoloured = markup.replace(/<\/?span[^>]*>/g, '');
        assert.ok(uncoloured.replace(/&#39;|&#x27;/g, "'").includes(command), markup);
        assert.doesNotMatch(markup, /mailto:|class="missing"/);
      }
      type(command);
      await until(async () => (await styledPage(`${url}Sandbox`)).includes('>Hello, wiki.</p>'));
      const [, signIn] = /<pre[^>]*>(npx [^<]*)/.exec(await styledPage(`${url}?action=login`));
      assert.match(
        await styledPage(url + new URL(type(signIn).trim()).search),
        /signs you in as .*demo-guest/,
      );
    } finally {
      if (running.child.exitCode === null) process.kill(-Number(running.child.pid), 'SIGTERM');
      await running.closed;
    }
  });

  test('the command in docs/own-server.md installs it, with the units that the page copies', () => {
    const prefix = temporaryFolder();
    const page = fs
      .readFileSync(path.join(clone, 'docs/own-server.md'), 'utf8')
      .replaceAll('/usr/local', prefix);
    shell(clone, /^npm install --global .*/m.exec(page)[0]);
    for (const file of shell(clone, 'ls moinspool-*.tgz').trim().split('\n'))
      fs.rmSync(path.join(clone, file));
    assert.match(shell(prefix, 'bin/moinspool --version'), /^\d+\.\d+\.\d+\n$/);
    const units = filesBelow(/^units=(.*)/m.exec(page)[1]);
    assert.ok(units.includes('moinspool-serve.service') && units.includes('postfix.conf'), units.join());
  });

  test('git sees no change, and so no key', () => {
    assert.equal(git(clone, 'status', '--porcelain'), '');
  });
});

const mainJob = `
  moinspool init
  moinspool key generate 'Alice <alice@example.org>' --output alice.asc
  moinspool key export alice.asc | moinspool key import - --user alice
  moinspool allow alice Update:Notes
  moinspool message Hello. --page Notes | moinspool sign alice.asc | moinspool encrypt | moinspool deliver
  moinspool run
`;

const consumer = `
  import { createMessage, openSite, type Outcome, type Reason, Rejection } from 'moinspool';

  const outcomes: Outcome[] = await openSite('wiki').run();
  export const reasons: (Reason | undefined)[] = outcomes.map(({ reason }) => reason);
  export const isRefusal = (error: unknown) => error instanceof Rejection && error.reason === 'unsigned';
  export const message: Uint8Array = createMessage('Hello.', { page: 'Notes' });
  // @ts-expect-error A page is named by a string.
  createMessage('Hello.', { page: 1 });
`;

const sources = {
  'the tarball of "npm pack"': () => {
    const folder = temporaryFolder();
    npm(clone, 'pack', '--pack-destination', folder);
    return path.join(folder, ...filesBelow(folder));
  },
  'a git URL': () => `git+${pathToFileURL(repository).href}`,
};

for (const [name, source] of Object.entries(sources)) {
  suite(`installed from ${name}`, () => {
    const cwd = temporaryFolder();
    const installed = path.join(cwd, 'node_modules/moinspool');
    before(() => {
      fs.writeFileSync(path.join(cwd, 'package.json'), '{ "private": true, "type": "module" }\n');
      npm(cwd, 'install', source());
    });

    test('the package holds the program and its manual, and no site', () => {
      const entries = fs.readdirSync(installed).filter((entry) => !/^(?:node_modules|LICENSE)$/.test(entry));
      assert.deepEqual(entries.sort(), ['CHANGELOG.md', 'README.md', 'dist', 'docs', 'package.json']);
    });

    test('the command changes a page by signed and encrypted mail', () => {
      const site = temporaryFolder();
      shell(site, mainJob, { PATH: [path.join(cwd, 'node_modules/.bin'), env.PATH].join(path.delimiter) });
      assert.equal(pageIn(site, 'Notes.txt'), 'Hello.\n');
    });

    test('it turns HTML into Markdown, with the libraries that were installed for it', () => {
      const site = temporaryFolder();
      const job = mainJob
        .replace(
          'init',
          "init --wiki --name wiki@example.org && echo 'sendmail: /bin/true' >> config/site.yaml",
        )
        .replace('Hello.', "'<b>Hello.</b>' --type text/html");
      shell(site, job, { PATH: [path.join(cwd, 'node_modules/.bin'), env.PATH].join(path.delimiter) });
      assert.equal(pageIn(site, 'Notes.md'), '**Hello.**\n');
    });

    test('it serves a page with its stylesheet', async (t) => {
      const site = temporaryFolder();
      const PATH = [path.join(cwd, 'node_modules/.bin'), env.PATH].join(path.delimiter);
      const settings = `page_extension: .md\nweb: { public: [Notes] }\n`;
      const job = mainJob.replace('init', `init && echo '${settings}' >> config/site.yaml`);
      shell(site, job.replace('Hello.', "'**Hello.**'"), { PATH });
      const server = launch(t, 'moinspool', ['serve', '--listen', '127.0.0.1:0'], {
        cwd: site,
        env: { PATH },
      });
      const url = await until(() => /Listening on (\S+\/)/.exec(server.stderr)?.[1]);
      assert.match(await styledPage(`${url}Notes`), /<strong>Hello\.<\/strong>/);
    });

    test("the library's example does the same", () => {
      fs.copyFileSync(path.join(installed, 'docs/examples/library.js'), path.join(cwd, 'library.js'));
      succeed(process.execPath, ['library.js', 'wiki'], { cwd });
      assert.equal(pageIn(path.join(cwd, 'wiki'), 'Logs/Builds.txt'), 'Build 17 passed.\n');
    });

    test('strict TypeScript compiles against the declarations, with no other types installed', () => {
      fs.writeFileSync(path.join(cwd, 'consumer.ts'), consumer);
      const tsc = path.join(projectRoot, 'node_modules/typescript/bin/tsc');
      const options = ['--noEmit', '--strict', '--module', 'nodenext', '--target', 'es2023'];
      succeed(process.execPath, [tsc, ...options, 'consumer.ts'], { cwd });
    });
  });
}
