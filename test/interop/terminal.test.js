// Questions for passphrases, and progress, on the terminal that the program script provides.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { quote } from 'shlex';
import { tryLock } from '#dist/disk/lock.js';
import { temporaryFolder } from '#support/files.js';
import { encrypted, makePerson, signed, update } from '#support/mail.js';
import { makeLivelySite } from '#support/page-life.js';
import { freePort, launch, moinspoolPath, until } from '#support/programs.js';
import { makeSite } from '#support/site.js';

const people = await Promise.all(
  ['dave', 'erin'].map((name) => makePerson(name, { passphrase: `pässword of ${name}` })),
);

/** Runs shell commands on a terminal, in a folder with dave.asc and erin.asc, and checks how they leave it. */
function onTerminal(t, commands, folder = temporaryFolder()) {
  for (const { name, secretKey } of people) fs.writeFileSync(`${folder}/${name}.asc`, secretKey);
  const script = `moinspool() { ${quote(process.execPath)} ${quote(moinspoolPath)} "$@"; }
    trap : INT; before=$(stty -g); ${commands}
    echo "exit $?"; [ "$before" = "$(stty -g)" ] && echo restored`;
  const env = { SHELL: '/bin/sh', TERM: 'xterm' };
  const running = launch(t, 'script', ['-qec', script, '/dev/null'], { cwd: folder, env });
  let seen = 0;
  const shows = async (pattern) => {
    const match = await until(() => pattern.exec(running.stdout.slice(seen)));
    seen += match.index + match[0].length;
    return match;
  };
  const type = (keys) => running.child.stdin.write(keys);
  return {
    folder,
    shows,
    type,
    async answer(keys) {
      await shows(/Passphrase for .*: /);
      type(keys);
    },
    async ends(code) {
      await running.closed;
      assert.ok(running.stdout.endsWith(`exit ${code}\r\nrestored\r\n`), running.stdout);
      assert.doesNotMatch(running.stdout, /(?<!Pa|the pa)ssword|wörds/);
      return running.stdout;
    },
  };
}

test('in a pipeline, sign names the key, hides what is typed, and lets it be corrected', async (t) => {
  const terminal = onTerminal(t, 'moinspool message | moinspool sign dave.asc | moinspool verify dave.asc');
  await terminal.shows(/Reading from the terminal/);
  terminal.type('Typed text.\n\x04');
  await terminal.shows(new RegExp(`${people[0].fingerprint} is locked`));
  await terminal.answer('wrong pässword\r');
  await terminal.answer('oops\x15pässword of davé\x7fe\r');
  assert.match(
    await terminal.ends(0),
    /for dave <dave@example\.org>: \r\nThat passphrase is wrong[^]*Typed text/,
  );
});

test('three wrong answers end with 75', async (t) => {
  const terminal = onTerminal(t, 'echo Text. | moinspool sign dave.asc');
  for (let tries = 0; tries < 3; tries++) await terminal.answer('pässword\r');
  assert.match(await terminal.ends(75), /wrong 3 times/);
});

test('Ctrl-C interrupts the command, and restores the terminal', async (t) => {
  const terminal = onTerminal(t, 'echo Text. | moinspool sign dave.asc');
  await terminal.answer('pässword\x03');
  await terminal.ends(130);
});

test('two commands ask in turn, and the end of the first does not bring back the echo', async (t) => {
  const sign = (name) => `{ echo Text. | moinspool sign ${name}.asc > ${name}.eml; echo "${name} $?" >&2; }`;
  const terminal = onTerminal(t, `${sign('dave')} | ${sign('erin')}`);
  const [, first] = await terminal.shows(/Passphrase for (\w+) .*: /);
  terminal.type(`pässword of ${first}\r`);
  const second = first === 'dave' ? 'erin' : 'dave';
  await terminal.shows(new RegExp(`^(?=[^]*${first} 0)(?=[^]*Passphrase for ${second})`));
  // The time that a person needs to start typing.
  await new Promise((resolve) => setTimeout(resolve, 300));
  terminal.type(`pässword of ${second}\r`);
  assert.match(await terminal.ends(0), new RegExp(`${second} 0`));
});

test('nothing is asked if a passphrase is given, no stream is a terminal, or the job is in the background', async (t) => {
  const commands = `echo Text. > text; echo wrong > file
    moinspool sign dave.asc --passphrase-file file < text; echo "given $?"
    moinspool sign dave.asc < text > out 2>&1; echo "redirected $?"
    set -m; moinspool sign dave.asc < text & wait $!`;
  const shown = await onTerminal(t, commands).ends(75);
  assert.match(shown, /given 75[^]*redirected 75/);
  assert.doesNotMatch(shown, /Passphrase for/);
});

test('draft build asks for the key that the draft needs', async (t) => {
  const draft =
    'From: erin@example.org\nTo: dave@example.org\nSubject: Hi\n--text follows this line--\n<#secure mode=sign>\nText.';
  const terminal = onTerminal(
    t,
    `echo ${quote(draft)} | moinspool draft build --key dave.asc --key erin.asc`,
  );
  await terminal.answer('pässword of erin\r');
  assert.match(await terminal.ends(0), /BEGIN PGP SIGNATURE/);
});

test("run, check and key generate ask once for the site's key; status, deliver and an idle run do not", async (t) => {
  const site = await makeSite({ passphrase: 'pässword' });
  site.write('mail', await encrypted(await signed(update('Secret.')), site));
  const commands = `moinspool run && moinspool status && moinspool deliver < mail; echo quiet
    moinspool run; echo "declined $?"; moinspool run && moinspool check && moinspool key generate Relay`;
  const terminal = onTerminal(t, commands, site.root);
  await terminal.shows(/quiet/);
  for (const keys of ['\r', 'pässword\r', 'pässword\r', 'pässword\r']) await terminal.answer(keys);
  const shown = await terminal.ends(0);
  assert.match(shown, /declined 75[^]*applied[^]*had to be typed/);
  assert.deepEqual([shown.match(/Passphrase for/g).length, site.page()], [4, 'Secret.\n']);
  assert.equal((await site.call(['check'])).stderr.match(/is locked/g).length, 2);
});

for (const command of ['watch', 'serve --listen 127.0.0.1:0']) {
  test(`${command} asks at its start, and opens later mail with the answer`, async (t) => {
    const site = await makeSite({ passphrase: 'pässword' });
    const terminal = onTerminal(t, `moinspool ${command}`, site.root);
    await terminal.answer('pässword\r');
    await terminal.shows(/Watching|Listening/);
    site.drop(await encrypted(await signed(update('Secret.')), site));
    await terminal.shows(/applied/);
    terminal.type('\x03');
    await terminal.ends(0);
  });
}

test('a backup that takes long tells what it does, and clears the line', async (t) => {
  const site = await makeSite();
  const release = tryLock(site.path('spool/state/lock'));
  const terminal = onTerminal(t, 'moinspool backup site.tgz', site.root);
  await terminal.shows(/Waiting for other work/);
  release();
  assert.ok((await terminal.ends(0)).includes('\r\x1b[KBacked up'));
});

test("diff and blame have colours, unless NO_COLOR is set, and a sender's escapes stay text", async (t) => {
  const { root } = await makeLivelySite('old', 'replace: new\x1b[2J');
  const shown = (start) =>
    onTerminal(t, `${start} moinspool diff Notes; moinspool blame Notes`, root).ends(0);
  const coloured = await shown('unset NO_COLOR;');
  for (const expected of ['\x1b[31m-old\x1b[0m', '\x1b[32m+new\\u001b[2J\x1b[0m', '\x1b[0m | new\\u001b[2J'])
    assert.ok(coloured.includes(expected), coloured);
  assert.ok(!(await shown('export NO_COLOR=1;')).includes('\x1b'));
});

test('init asks once for the password of one login, and hides it', async (t) => {
  const server = `wiki@127.0.0.1:${await freePort()}`;
  const terminal = onTerminal(
    t,
    `moinspool init --wiki --name wiki@example.org --imap imaps://${server} --smtp smtps://${server}`,
  );
  await terminal.shows(/Password for wiki at 127\.0\.0\.1: /);
  terminal.type('hidden wörds\r');
  await terminal.shows(/Nothing listens on that port[^]*exit 78/);
  assert.equal(fs.readFileSync(`${terminal.folder}/config/password`, 'utf8'), 'hidden wörds\n');
  await terminal.ends(78);
});
