// A place to follow the manual in, and the test of a page's examples.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { createMessage, initSite, signMessage } from 'moinspool';
import { loadConfig } from '#dist/config/load.js';
import { copyFolder, projectRoot, temporaryFolder } from './files.js';
import { Gpg } from './gpg.js';
import { readPage } from './markdown.js';
import { launch, moinspoolPath } from './programs.js';
import { recordingSendmail } from './sendmail.js';
import { startServer } from './server.js';
import { TestSite } from './site.js';

const bin = temporaryFolder();
fs.symlinkSync(moinspoolPath, path.join(bin, 'moinspool'));
fs.symlinkSync(process.execPath, path.join(bin, 'node'));

/** The reader's GnuPG. It has Alice's secret key, and the public key of the wiki. */
export const gpg = new Gpg();
export const alice = gpg.makePerson('alice');

/** The wiki as the README leaves it, but with no page yet. */
const template = await initSite(temporaryFolder(), { wiki: true, name: 'Wiki <wiki@example.org>' });
await template.importKey(alice.publicKey, { user: 'alice' });
await template.allow('alice', 'Update:*', 'Replace:*', 'Read:*');
const wikiKey = await template.publicKey();
gpg.importKey(wikiKey);
const aliceSecret = gpg.exportKey(alice, '--export-secret-keys');

function copyWiki(root) {
  copyFolder(template.root, root, { preserveTimestamps: true });
  return new TestSite(root, wikiKey);
}

/** A reader's home folder, with the site `wiki` in it. Both hold `site.asc` and `alice.secret.asc`. */
export class Desk {
  home = temporaryFolder();
  /** Takes all outgoing mail, so that none reaches this machine's own mail system. */
  sendmail = recordingSendmail();
  wiki = copyWiki(path.join(this.home, 'wiki'));
  /** What stands in for the manual's hosts, paths and fingerprints. A page's steps may add to it. */
  names = { '/srv/wiki': this.wiki.root, '/usr/sbin/sendmail': this.sendmail.program };

  /** Servers and programs end with the test `t`. */
  constructor(t) {
    this.t = t;
    this.append('wiki/config/site.yaml', `sendmail: ${this.sendmail.program}\n`);
    this.write('.config/moinspool/compose.yaml', `sendmail: ${this.sendmail.program}\n`);
    for (const folder of ['.', 'wiki']) {
      this.write(`${folder}/site.asc`, wikiKey);
      this.write(`${folder}/alice.secret.asc`, aliceSecret);
    }
  }

  path(file) {
    return path.resolve(this.home, file);
  }

  read(file) {
    return fs.readFileSync(this.path(file), 'utf8');
  }

  write(file, content) {
    fs.mkdirSync(path.dirname(this.path(file)), { recursive: true });
    fs.writeFileSync(this.path(file), content);
  }

  append(file, text) {
    fs.appendFileSync(this.path(file), this.localise(text));
  }

  /** The text of a page of the wiki, or undefined. */
  page(name = 'Notes') {
    const file = this.wiki.path(`spool/pages/${name}.md`);
    return fs.existsSync(file) ? this.read(file) : undefined;
  }

  /** Serves a site on loopback, in place of this origin. */
  async serve(site = this.wiki, origin = 'https://wiki.example.org') {
    this.names[origin] = (await startServer(this.t, site)).url;
  }

  localise(text) {
    return Object.entries(this.names).reduce((result, [name, own]) => result.replaceAll(name, own), text);
  }

  /**
   * Starts commands in bash, which stops at the first that fails.
   * `options`: the `folder` to type them in, the `input` that the reader types, more `env`.
   */
  start(commands, options = {}) {
    const { folder = '.', input = '', env } = options;
    const script = this.localise(commands).replace(
      /^moinspool init\b.*/gm,
      (line) => `${line}\necho 'sendmail: ${this.sendmail.program}' >> config/site.yaml`,
    );
    assert.doesNotMatch(script, /:\/\/[^\s/]*example\.org/, 'Give this host a stand-in, with desk.serve().');
    fs.mkdirSync(this.path(folder), { recursive: true });
    const unset = { XDG_CONFIG_HOME: '', XDG_STATE_HOME: '', VISUAL: '', EMAIL: '', MAILRC: '' };
    const running = launch(this.t, 'bash', ['--norc', '-eo', 'pipefail', '-c', script], {
      cwd: this.path(folder),
      env: { ...unset, ...gpg.env, HOME: this.home, PATH: `${bin}:${process.env.PATH}`, ...env },
    });
    running.child.stdin.on('error', () => undefined).end(input);
    return running;
  }

  /** The same for commands whose last one runs until it is stopped. */
  startService(commands, options = {}) {
    return this.start(commands.replace(/.*\n$/, 'exec $&'), options);
  }

  /** Runs commands that must succeed, and gives their standard output. */
  async type(commands, options = {}) {
    const running = this.start(commands, options);
    const [status] = await running.closed;
    assert.equal(status, 0, `${commands}\n${running.stdout}${running.stderr}`);
    return running.stdout;
  }

  /** The same in the wiki's folder. */
  typeInWiki(commands, options = {}) {
    return this.type(commands, { folder: 'wiki', ...options });
  }

  /** Has Alice send a text to the wiki, and applies it. `options` are those of `createMessage`. */
  async post(text, options = {}) {
    const message = createMessage(text, { page: 'Notes', ...options });
    await this.wiki.api.deliver(await signMessage(message, aliceSecret));
    assert.equal((await this.wiki.run()).at(-1)?.status, 'applied');
  }

  /** The configuration of a site whose only file in `config` is this one. */
  configWith(file, text) {
    const root = temporaryFolder();
    this.write(path.join(root, 'config', file), this.localise(text));
    return loadConfig(root);
  }
}

/** In place of a step: another file in test/interop reads this block from the page, and runs it. */
export const testedBy = (file) => ({ reason: `${file} runs it`, file });

/** In place of a step: why no test runs this block. */
export const notRun = (reason) => ({ reason });

function testPage(page, steps) {
  const blocks = readPage(page).blocks.filter(({ name, language }) => language !== 'text' || name in steps);
  test(`every example in ${page} has a step or a reason, and every step has its example`, () => {
    assert.deepEqual(Object.keys(steps).sort(), blocks.map(({ name }) => name).sort());
  });

  test(`the examples in ${page} work`, { concurrency: 1 }, async (t) => {
    const desk = new Desk(t);
    for (const { name, heading, text } of blocks.filter((block) => block.name in steps)) {
      const step = steps[name];
      if (typeof step === 'function') await t.test(name, () => step(desk, text));
      else if (step.file) {
        const source = fs.readFileSync(path.join(projectRoot, 'test/interop', step.file), 'utf8');
        assert.ok(source.includes(heading), `${step.file} does not read "${heading}".`);
      } else t.diagnostic(`"${name}" is not run: ${step.reason}.`);
    }
  });
}

/**
 * Tests each page's examples, at one desk and from top to bottom. `pages` maps a page to its steps, by the names that
 * `readPage` gives to blocks. A step is `(desk, text) => …`, `testedBy(…)` or `notRun(…)`. Only blocks of plain text need none.
 * Several pages run at once, so steps must not use `site.call` or `site.prints`, which borrow this process's output.
 *
 * @param {Record<string, Record<string, ((desk: Desk, text: string) => void | Promise<void>) | { reason: string, file?: string }>>} pages
 */
export function testExamples(pages) {
  describe('the manual', { concurrency: 3 }, () => {
    for (const [page, steps] of Object.entries(pages)) testPage(page, steps);
  });
}
