// Every recipe of docs/delivery.md, read from that page and run with the real program.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { defaultLimits } from '#dist/mime/limits.js';
import { filesBelow, temporaryFile, temporaryFolder } from '#support/files.js';
import {
  as,
  bin,
  giveTo,
  installSite,
  mailUser,
  otherUser,
  recipes,
  siteUser,
} from '#support/installation.js';
import {
  ago,
  alice,
  bob,
  bytesOf,
  encrypted,
  minute,
  openFromSite,
  part,
  signed,
  update,
} from '#support/mail.js';
import { startPostfix } from '#support/postfix.js';
import { execute, jsonLines, launch, succeed, until } from '#support/programs.js';

const recipe = (heading, site) => recipes('delivery.md', heading, site);
const [sizes] = recipe('Large mail', { root: '' });
const unaddressed = (text) => signed(part(`${text}\n`));

async function sharedSite(options = {}) {
  // The tests' mail names its page by the envelope alone.
  const site = await installSite({
    ...options,
    settings: `${options.settings ?? ''}require_signed_target: false\n`,
  });
  succeed('sh', ['-ec', recipe('Two users', site)[0]]);
  return site;
}

/** Runs the site as its own user, and gives each outcome as its status and its reason or pages. */
function run(site, expectedCode = 0) {
  const { status, stdout, stderr } = execute(
    'moinspool',
    ['--site', site.root, 'run', '--json'],
    as(siteUser),
  );
  assert.equal(status, expectedCode, stderr);
  return jsonLines(stdout).map((outcome) =>
    [outcome.status, outcome.reason ?? outcome.pages].join(' ').trim(),
  );
}

/** Mail just within the site's default limit arrives whole, and Postfix tells the sender of mail past it. */
async function takesWhatTheSiteTakes(postfix, site, address) {
  const mailOf = (size) => `Subject: Large\n\n${`${'x'.repeat(78)}\n`.repeat(size / 80)}End.\n`;
  await postfix.send(mailOf(defaultLimits.messageSize - 4096), address);
  await postfix.logs('sent');
  assert.ok(site.read(site.mailIn('incoming')[0]).trimEnd().endsWith('x\nEnd.'));
  await assert.rejects(postfix.send(mailOf(defaultLimits.messageSize + 4096), address), /552 .*too big/);
}

async function deferredUntilSpoolReturns(postfix, site, address) {
  const incoming = site.path('spool/incoming');
  fs.chmodSync(incoming, 0);
  await postfix.send(signed(update('Late.')), address);
  await postfix.logs('deferred');
  assert.deepEqual(site.mailIn('incoming'), []);

  fs.chmodSync(incoming, 0o755);
  await postfix.flush();
  await postfix.logs('deferred', 'sent');
  assert.deepEqual(run(site), ['applied Notes']);
  assert.equal(site.page(), 'Late.\n');
}

describe('two users', () => {
  const deliver = (site, mail) =>
    succeed(
      'sh',
      ['-c', 'umask 077; moinspool --site "$0" deliver', site.root],
      as(mailUser, { input: bytesOf(mail) }),
    );
  const isDenied = (user, ...command) => {
    const { stderr } = execute('env', command, as(user, { env: { LC_ALL: 'C' } }));
    return stderr.includes('Permission denied');
  };

  test("the site's user applies and refuses files that belong to the mail user", async () => {
    const site = await sharedSite();
    const refused = await signed(update('No.'), bob);
    deliver(site, await encrypted(await signed(update('Yes.')), site));
    deliver(site, refused);
    const { uid, gid, mode } = fs.statSync(site.path(site.mailIn('incoming')[0]));
    assert.deepEqual([uid, gid, mode & 0o777], [mailUser.ids.uid, siteUser.ids.gid, 0o640]);

    assert.deepEqual(
      run(site).map((line) => line.split(' ')[0]),
      ['applied', 'rejected'],
    );
    assert.equal(site.page(), 'Yes.\n');
    assert.deepEqual(site.mailIn('incoming'), []);
    assert.equal(succeed('cat', [site.path(site.mailIn('rejected')[0])], as(siteUser)).stdout, refused);
  });

  test('the mail user can neither read the secret key nor change rights or pages', async () => {
    const site = await sharedSite();
    const key = site.path('config/keys/private', filesBelow(site.path('config/keys/private'))[0]);
    assert.match(succeed('cat', [key], as(siteUser)).stdout, /BEGIN PGP PRIVATE KEY/);
    assert.ok(isDenied(mailUser, 'cat', key));
    assert.ok(isDenied(mailUser, 'touch', site.path('config/actions.yaml')));
    assert.ok(isDenied(mailUser, 'touch', site.path('spool/pages/Notes.txt')));
  });

  test('a third user can neither read nor add mail', async () => {
    const site = await sharedSite();
    deliver(site, await signed(update('Private.')));
    assert.ok(isDenied(otherUser, 'cat', site.path(site.mailIn('incoming')[0])));
    assert.ok(isDenied(otherUser, 'touch', site.path('spool/incoming/new/mail')));
  });
});

describe('Postfix through a pipe', () => {
  function start(t, site) {
    const [master, main] = recipe('Through a pipe', site);
    return startPostfix(t, { master, main: sizes + main });
  }

  test("the size limit is the site's", async (t) => {
    const site = await sharedSite();
    await takesWhatTheSiteTakes(await start(t, site), site, 'wiki@example.org');
  });

  test('a subaddress names the page, in its own letter case', async (t) => {
    const site = await sharedSite({ settings: 'addresses: [wiki@example.org]\n' });
    const postfix = await start(t, site);
    await postfix.send(unaddressed('One.\n.\nFrom here.'), 'wiki+FrontPage@example.org');
    await postfix.send(unaddressed('Two.'), 'Wiki+Logs/Team%20Notes@Example.ORG');
    await postfix.logs('sent', 'sent');
    assert.deepEqual(run(site).sort(), ['applied FrontPage', 'applied Logs/Team Notes']);
    assert.equal(site.page('FrontPage'), 'One.\n.\nFrom here.\n');
  });

  test('the envelope sender is passed on, and the null sender gets no receipt', async (t) => {
    const site = await sharedSite({ settings: 'receipts: true\nsendmail: [/bin/false]\n' });
    const postfix = await start(t, site);
    const firstLine = () => site.read(site.mailIn('incoming')[0]).split('\n')[0];

    await postfix.send(signed(update('From a robot.')), 'wiki@example.org', '');
    await postfix.logs('sent');
    assert.equal(firstLine(), 'Return-Path: <>');
    assert.deepEqual(run(site), ['applied Notes']);
    assert.equal(site.mailIn('outbox').length, 0);

    await postfix.send(signed(update('From a person.')), 'wiki@example.org', "o'brien@example.net");
    await postfix.logs('sent', 'sent');
    assert.equal(firstLine(), "Return-Path: <o'brien@example.net>");
    assert.deepEqual(run(site), ['applied Notes']);
    assert.equal(site.mailIn('outbox').length, 1);
  });

  test('mail is deferred while the spool is unavailable, and delivered later', async (t) => {
    const site = await sharedSite();
    await deferredUntilSpoolReturns(await start(t, site), site, 'wiki@example.org');
  });

  test('a domain in mydestination works with local_recipient_maps', async (t) => {
    const site = await sharedSite();
    const [master, main] = recipe('Through a pipe', site);
    const local = `mydestination = example.org
local_transport = local
local_recipient_maps = inline:{ wiki@example.org=wiki }
`;
    const postfix = await startPostfix(t, { master, main: main.replace(/^virtual_.*\n/gm, '') + local });
    await postfix.send(unaddressed('Local.'), 'wiki+FrontPage@example.org');
    await postfix.logs('sent');
    assert.deepEqual(run(site), ['applied FrontPage']);
  });

  test('other addresses are refused at the door', async (t) => {
    const postfix = await start(t, await sharedSite());
    await assert.rejects(postfix.send(unaddressed('No.'), 'other@example.org'), /550 .*User unknown/);
    await assert.rejects(postfix.send(unaddressed('No.'), 'wiki@example.net'), /550 .*relays nowhere/);
  });
});

describe('Postfix straight into the maildir', () => {
  const start = (t, site) => startPostfix(t, { main: sizes + recipe('Straight into the maildir', site)[0] });

  test("the size limit is the site's", async (t) => {
    const site = await installSite();
    await takesWhatTheSiteTakes(await start(t, site), site, 'wiki@example.org');
  });

  test('a subaddress names the page, in its own letter case', async (t) => {
    const site = await installSite({ settings: 'require_signed_target: false\n' });
    const postfix = await start(t, site);
    await postfix.send(encrypted(await unaddressed('Direct.'), site), 'wiki+FrontPage@example.org');
    await postfix.logs('sent');
    assert.deepEqual(run(site), ['applied FrontPage']);
    assert.equal(site.page('FrontPage'), 'Direct.\n');
  });

  test('mail is deferred while the spool is unavailable, and delivered later', async (t) => {
    const site = await installSite();
    await deferredUntilSpoolReturns(await start(t, site), site, 'wiki@example.org');
  });
});

// Without -m, procmail would create the user's mailbox in /var/mail.
const filters = { procmail: '/usr/bin/procmail -m', maildrop: '/usr/bin/maildrop' };

for (const [program, command] of Object.entries(filters)) {
  describe(`${program} behind Postfix`, () => {
    const address = (detail = '') => `${mailUser.name}${detail}@example.org`;

    /** Mail that fell through the recipe would land in `home`. */
    async function start(t, site, edit = (text) => text) {
      assert.ok(fs.existsSync(`/usr/bin/${program}`), `${program} is not installed.`);
      const home = temporaryFolder();
      const rules = path.join(home, 'rules');
      fs.writeFileSync(rules, `DEFAULT="${home}/mailbox"\n${edit(recipe(program, site)[0])}`, {
        mode: 0o600,
      });
      giveTo(mailUser, home);
      const main = `mydestination = example.org
recipient_delimiter = +
local_transport = local
forward_path =
mailbox_command = ${command} ${rules}
`;
      return { postfix: await startPostfix(t, { main: sizes + main }), home };
    }

    test("the size limit is the site's", async (t) => {
      const site = await sharedSite();
      await takesWhatTheSiteTakes((await start(t, site)).postfix, site, address());
    });

    test('a subaddress names the page, and no other mailbox gets a copy', async (t) => {
      const site = await sharedSite();
      const { postfix, home } = await start(t, site);
      await postfix.send(unaddressed('One.\nFrom here.'), address('+FrontPage'));
      await postfix.logs('sent');
      assert.match(site.read(site.mailIn('incoming')[0]), /^Return-Path: <sender@example\.net>$/m);
      assert.deepEqual(run(site), ['applied FrontPage']);
      assert.equal(site.page('FrontPage'), 'One.\nFrom here.\n');
      assert.deepEqual(filesBelow(home), ['rules']);
    });

    test('mail is deferred while the spool is unavailable, and delivered later', async (t) => {
      const site = await sharedSite();
      const { postfix, home } = await start(t, site);
      await deferredUntilSpoolReturns(postfix, site, address());
      assert.deepEqual(filesBelow(home), ['rules']);
    });

    test('mail is deferred when the command cannot start', async (t) => {
      const site = await sharedSite();
      const { postfix, home } = await start(t, site, (text) =>
        text.replace('| moinspool', `| ${bin}/missing`),
      );
      await postfix.send(signed(update('Kept.')), address());
      await postfix.logs('deferred');
      assert.deepEqual(filesBelow(home), ['rules']);
    });
  });
}

describe('cp and scp', () => {
  async function folderWithMail(mode = 0o644) {
    const file = temporaryFile(bytesOf(await signed(update('Copied.'))), 'update.eml');
    fs.chmodSync(file, mode);
    return giveTo(mailUser, path.dirname(file));
  }

  test('a message from cp is applied', async () => {
    const site = await sharedSite();
    succeed('sh', ['-ec', recipe('cp and scp', site)[0]], as(mailUser, { cwd: await folderWithMail() }));
    assert.deepEqual(run(site), ['applied Notes']);
    assert.equal(site.page(), 'Copied.\n');
  });

  test('a message from scp is applied', async () => {
    const site = await sharedSite();
    // In place of ssh, this runs the receiving scp here, so that no connection is made.
    const shell = temporaryFile('#!/bin/sh\nfor last; do :; done\nexec sh -c "$last"\n');
    fs.chmodSync(shell, 0o755);
    const command = recipe('cp and scp', site)[1].replace(/^scp /, `scp -O -S ${shell} `);
    assert.ok(command.includes(shell));
    succeed('sh', ['-ec', command], as(mailUser, { cwd: await folderWithMail() }));
    assert.deepEqual(run(site), ['applied Notes']);
    assert.equal(site.page(), 'Copied.\n');
  });

  test("a copy that the site's user cannot read is deferred until its mode is mended", async () => {
    const site = await sharedSite();
    succeed('sh', ['-ec', recipe('cp and scp', site)[0]], as(mailUser, { cwd: await folderWithMail(0o600) }));
    assert.deepEqual(run(site, 75), ['deferred']);
    succeed('chmod', ['g+r', site.path('spool/incoming/new/update.eml')], as(mailUser));
    assert.deepEqual(run(site), ['applied Notes']);
  });

  /** Leaves a cp by `user` stalled halfway through a message. */
  async function stalledCopy(t, site, user) {
    const mail = bytesOf(await signed(update('Slow.')));
    const file = site.path('spool/incoming/new/update.eml');
    const copy = launch(t, 'sh', ['-c', 'umask 022; : > "$0"; cat | cp /dev/stdin "$0"', file], as(user));
    t.after(() => copy.child.stdin.end());
    copy.child.stdin.write(mail.subarray(0, 300));
    await until(() => fs.statSync(file, { throwIfNoEntry: false })?.size === 300);
    return {
      age: (time) => fs.utimesSync(file, ago(time), ago(time)),
      async finish() {
        copy.child.stdin.end(mail.subarray(300));
        assert.deepEqual(await copy.closed, [0, null]);
      },
    };
  }

  test("another user's unfinished copy waits within settle_time", async (t) => {
    const site = await sharedSite({ settings: 'settle_time: 1h\n' });
    const copy = await stalledCopy(t, site, mailUser);
    copy.age(30 * minute);
    assert.deepEqual(run(site), []);
    await copy.finish();
    assert.deepEqual(run(site), ['applied Notes']);
  });

  test("another user's unfinished copy is refused after settle_time", async (t) => {
    const site = await sharedSite({ settings: 'settle_time: 1h\n' });
    (await stalledCopy(t, site, mailUser)).age(90 * minute);
    assert.deepEqual(run(site), ['rejected malformed']);
  });

  test("an unfinished copy by the site's user waits for as long as cp has it open", async (t) => {
    const site = await sharedSite();
    const copy = await stalledCopy(t, site, siteUser);
    copy.age(90 * minute);
    assert.deepEqual(run(site), []);
    await copy.finish();
    assert.deepEqual(run(site), ['applied Notes']);
  });
});

test("a receipt through Postfix's sendmail has the null sender and Auto-Submitted", async (t) => {
  const home = giveTo(siteUser, temporaryFolder());
  const postfix = await startPostfix(t, {
    main: `virtual_mailbox_domains = example.org
virtual_mailbox_base = ${home}
virtual_mailbox_maps = inline:{ alice@example.org=alice/ }
virtual_uid_maps = static:${siteUser.ids.uid}
virtual_gid_maps = static:${siteUser.ids.gid}
`,
  });
  const site = await installSite();
  const [settings] = recipes('receipts.md', 'Turn them on', site);
  const command = `/usr/sbin/sendmail, -C, ${postfix.config}`;
  assert.ok(settings.includes('[/usr/sbin/sendmail]'));
  site.write('config/site.yaml', settings.replace('/usr/sbin/sendmail', command));
  site.drop(await signed(update('Tell me.')));
  // Only root may submit to an instance that the system's main.cf does not list.
  const { status, stderr } = site.cli(['run']);
  assert.deepEqual([status, stderr], [0, '']);

  await postfix.logs('sent');
  const [file, ...others] = filesBelow(home);
  const receipt = fs.readFileSync(path.join(home, file), 'latin1');
  assert.deepEqual(others, []);
  assert.deepEqual(receipt.match(/^(?:Return-Path|Delivered-To|From|Auto-Submitted): .*/gm), [
    'Return-Path: <>',
    'Delivered-To: alice@example.org',
    'From: wiki@example.org',
    'Auto-Submitted: auto-replied',
  ]);
  assert.match(await openFromSite(receipt, alice, site), /^Status: applied\r\nPage: Notes\r$/m);
  assert.deepEqual(site.mailIn('outbox'), []);
});
