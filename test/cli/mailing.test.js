import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { split } from 'shlex';
import { mailto } from '#dist/protocol/page-url.js';
import { call } from '#support/call.js';
import { aliceKey } from '#support/client.js';
import { editableSite } from '#support/editor.js';
import { filesBelow, temporaryFile, temporaryFolder } from '#support/files.js';
import { part, signed, update } from '#support/mail.js';
import { recordingSendmail } from '#support/sendmail.js';
import { makeSite } from '#support/site.js';

const settings = 'addresses: [wiki@example.org]\nrequire_signed_target: true\n';

function sender() {
  const [sendmail, home] = [recordingSendmail(), temporaryFolder()];
  const config = temporaryFile(`sendmail: [${sendmail.program}]\n`);
  const where = { cwd: home, env: { XDG_STATE_HOME: home, EMAIL: '' } };
  const send = (...args) => call(['send', ...args, '--sign', aliceKey, '--config', config], where);
  return { sendmail, home, where, send };
}

test("a subaddress or the web view's link names the page", async () => {
  const [site, { sendmail, send, home }] = [await makeSite({ settings }), sender()];
  const page = 'Café & 1+1';
  const replacing = `Update-Page: ${page}\nUpdate-Action: replace\nUpdate-Base: 1\n\nOld.\n`;
  await send(`mailto:wiki+${encodeURIComponent(page)}@example.org?body=a+b%0D%0Ac`);
  await send(mailto('wiki@example.org', page, replacing), 'Update-Action: delete\n\nNew.');
  const [first, second] = sendmail.sent();
  assert.equal(first.args, '-i -f alice@example.org -- wiki+Caf%C3%A9%20&%201+1@example.org');
  await site.applies(first.mail);
  assert.equal(site.page(page), 'a+b\nc\n');
  assert.match(second.mail, /^Update-Base: 1$/m);
  await site.applies(second.mail);
  assert.deepEqual([site.page(page), filesBelow(home)], ['Update-Action: delete\n\nNew.\n', []]);
});

test('a link that cannot be followed exactly is refused', async () => {
  const { sendmail, send } = sender();
  const withBody = (body) => mailto('wiki@example.org', 'Notes', body);
  for (const [args, cause] of [
    [['mailto:', 'x'], /one address/],
    [['mailto:a@example.org?to=b@example.org', 'x'], /one address/],
    [['mailto:-oQ@example.org', 'x'], /not a mail address/],
    [['mailto:a@example.org?bcc=b@example.org', 'x'], /field "bcc"/],
    [['mailto:a@example.org?body=100%'], /%25/],
    [['mailto:a@example.org?body=No.#1'], /%23/],
    [[withBody('Text'), 'x'], /not both/],
    [[withBody('Update-Page: Other\n\nText')], /names both/],
    [[withBody('Update-Action: replace\n\nOld')], /whole new text/],
    [[withBody('Update-Action: delete\n\n')], /--action too/],
    [[withBody('Update-Base: 1\n\nText'), '--action', 'replace'], /no action/],
    [[withBody('Text'), '--subject', 'Other'], /says otherwise/],
    [['mailto:a@example.org?body=Update-Page:%20B%0A%0AText', '--subject', 'A'], /both the page "A"/],
    [['mailto:a+100%25@example.org?body=Update-Page:%20B%0A%0AText'], /both the page "100%"/],
    [['mailto:a@example.org', 'Update-Page: Notes\n\nText'], /--page/],
  ]) {
    const { status, stderr } = await send(...args);
    assert.match(stderr, cause);
    assert.equal(status, 64);
  }
  assert.deepEqual(sendmail.sent(), []);
});

test('mail that the mail system does not take is kept, and can be posted later', async () => {
  const { sendmail, send, where } = sender();
  sendmail.failWith(75);
  const { status, stderr } = await send('mailto:wiki+A%20B@example.org', 'Text.');
  const [, command, file] = /Send it with: moinspool (.*) < (.*)/.exec(stderr);
  assert.deepEqual([status, fs.statSync(file).mode & 0o777], [75, 0o600]);
  sendmail.failWith();
  const input = fs.readFileSync(file, 'utf8');
  assert.equal((await call(split(command), { ...where, input })).stdout, 'mailed\n');
  assert.deepEqual(sendmail.sent(), [
    { args: '-i -f alice@example.org -- wiki+A%20B@example.org', mail: input },
  ]);
});

test('send and post say so when they leave a message whose signature names no page', async () => {
  const site = await makeSite();
  const warns = async (args, input) => /names no page/.test((await site.call(args, { input })).stderr);
  const sending = (...args) => ['send', site.root, '--sign', aliceKey, ...args];
  assert.deepEqual(
    [
      await warns(sending('Text.')),
      await warns(['post', site.root], await signed(part('Text.'))),
      await warns(sending('Text.', '--page', 'Notes')),
      await warns(sending('Update-Page: Notes\n\nText.')),
      await warns(['post', site.root], await signed(update('Text.'))),
    ],
    [true, true, false, false, false],
  );
});

test("the web view's links to a section and to a phrase can be filled in by options", async () => {
  const [site, { sendmail, send }] = [await editableSite({ settings }), sender()];
  await site.applies(signed(update('# A\n\nOne.\n\n# B\n\nTwo.\n', { 'Update-Page': 'Notes' })));
  const link = (lines) =>
    mailto('wiki@example.org', 'Notes', `Update-Page: Notes\nUpdate-Action: change\n${lines}`);
  const section = link('Update-Section: A\nUpdate-Base: 1\n\nOne.\n');
  assert.match((await send(section)).stderr, /Give the whole new text/);
  await send(section, 'Uno.');
  await send(link('Update-Old: \nUpdate-New: \n'), '--old', 'Two', '--new', 'Due');
  for (const { mail } of sendmail.sent()) await site.applies(mail);
  assert.equal(site.page(), '# A\n\nUno.\n\n# B\n\nDue.\n');
});
