// The means to use a site through one build, and to look at what it holds.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { filesBelow, sha256, temporaryFolder } from '#support/files.js';
import { bytesOf } from '#support/mail.js';

/** Some header fields of a mail, unfolded. One that is missing is null. */
export function fieldsOf(mail, ...names) {
  const [head] = Buffer.from(mail).toString().replaceAll('\r', '').split('\n\n');
  const unfolded = head.replace(/\n[ \t]+/g, ' ');
  return Object.fromEntries(
    names.map((name) => [name, new RegExp(`^${name}: ?(.*)`, 'im').exec(unfolded)?.[1] ?? null]),
  );
}

export const storedText = (mail) => /Stored [\w ]+\./.exec(mail)?.[0];

/** Exit code and parsed lines of a command that was given --json. */
export const parsed = ({ code, stdout }) => ({
  code,
  json: stdout.split('\n').flatMap((line) => (line ? [JSON.parse(line)] : [])),
});

/** A site's folder, used through one build. */
export class Folder {
  constructor(release, root = temporaryFolder()) {
    this.release = release;
    this.root = root;
  }

  path = (...names) => path.join(this.root, ...names);
  read = (...names) => fs.readFileSync(this.path(...names), 'utf8');
  list = (name) => filesBelow(this.path(name));
  open = (options) => this.release.library.openSite(this.root, options);

  write(name, content, mode = 0o644) {
    fs.mkdirSync(path.dirname(this.path(name)), { recursive: true });
    fs.writeFileSync(this.path(name), content, { mode });
  }

  /** `words` is a list, or a string to split at spaces. */
  command(words, input, env) {
    const args = Array.isArray(words) ? words : words.split(' ');
    return this.release.command(args, { cwd: this.root, input, env });
  }

  /** It leaves out the audit's notes on what a later reader would do, which no release can make of its own revisions. */
  async json(words, input, env) {
    const result = parsed(
      await this.command(Array.isArray(words) ? [...words, '--json'] : `${words} --json`, input, env),
    );
    for (const report of result.json.filter((line) => line?.findings))
      report.findings = report.findings.filter(({ level, kind }) => level !== 'note' || kind !== 'reader');
    return result;
  }

  /** Delivers each mail and runs. */
  async take(...mails) {
    const site = this.open();
    for (const mail of mails) await site.deliver(bytesOf(await mail));
    return site.run();
  }

  /** The messages of a maildir, oldest first. */
  maildir = (name) => this.list(`${name}/new`).map((file) => this.read(name, 'new', file));

  /** What the sendmail of the sample was given. */
  sent() {
    return this.list('sent')
      .map((file) => /^(.*)\n([^]*)/.exec(this.read('sent', file)) ?? [])
      .map(([, args, mail]) => ({ args, mail }))
      .sort((a, b) => a.args.localeCompare(b.args));
  }

  /** All that mail can change, and whatever a batch may have left behind. */
  contents() {
    const each = (folder, show) => this.list(folder).map((file) => [file, show(this.read(folder, file))]);
    return {
      pages: each('spool/pages', (text) => (text.length > 400 ? sha256(text) : text)),
      revisions: each('spool/history/pages', (text) => text.split('\n').length - 1),
      attachments: this.list('spool/attachments'),
      inbox: this.maildir('spool/stores/Inbox').map(storedText),
      responses: this.list('spool/responses').length,
      rejected: this.list('spool/rejected/new').length,
      sent: this.sent().map(({ args }) => args),
      left: this.list('spool').filter((file) =>
        /^incoming\/|^outbox\/new\/|\/\.moinspool-|\/journal\./.test(file),
      ),
    };
  }

  /** The history among these packed `entries` may only have grown. */
  assertHistoryOf(entries) {
    const history = entries.filter(({ name, base64 }) => base64 && name.includes('/history/'));
    assert.ok(history.length > 0);
    for (const { name, base64 } of history) {
      const old = Buffer.from(base64, 'base64');
      assert.ok(
        fs.readFileSync(this.path(name)).subarray(0, old.length).equals(old),
        `${name} was rewritten.`,
      );
    }
  }
}

/** Runs `use` with the address of a server, and gives the server's exit code and log. */
export async function serving(folder, use) {
  const server = folder.release.start(['serve', '--listen', '127.0.0.1:0', '--json'], { cwd: folder.root });
  try {
    await use((await server.until('stderr', /http:\/\/127\.0\.0\.1:\d+\//))[0]);
  } finally {
    await server.stop();
  }
  return parsed(await server.ended);
}
