import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runProgram } from '#dist/disk/program.js';
import { Site } from '#dist/site/site.js';
import { Dispatcher } from '#dist/transport/dispatch.js';
import { sendmail } from '#dist/transport/mail/sendmail.js';
import { makeSite } from '#support/site.js';

test("the exit code and the server's reply say whether to try again", async () => {
  const cases = [
    [68, 'msmtp: cannot locate host mail.example.org: Name or service not known', 'LocalFault'],
    [65, 'msmtp: server message: 550 5.1.1 No such user', 'InputError'],
    [65, 'msmtp: server message: 530 5.7.0 Authentication required', 'LocalFault'],
    [69, 'msmtp: server message: 554-Spam\nmsmtp: server message: 554 5.7.1 Rejected', 'InputError'],
    [69, 'sendmail: message du serveur : 552 5.3.4 Too big', 'InputError'],
    [69, 'msmtp: server message: 451 4.7.1 Upstream said: 550 no', 'MessageHeld'],
    [69, '', 'MessageHeld'],
    [76, 'msmtp: server message: 554 No service', 'LocalFault'],
  ];
  for (const [code, said, kind] of cases) {
    const command = ['sh', '-c', `echo '${said}' >&2; exit ${code}`];
    await assert.rejects(
      sendmail(command, { from: '', to: ['a@example.org'] }, Buffer.alloc(0)),
      (error) => error?.constructor.name === kind,
      `${code} ${said}`,
    );
  }
});

test('mail that meets exit code 69 is tried again, and mail queued after it goes out meanwhile', async () => {
  const site = await makeSite({
    settings: 'sendmail: [sh, -c, "m=$(cat); [ -e $m ] && exit 69; echo $m >> sent"]',
  });
  let now = Date.now();
  const dispatcher = new Dispatcher(new Site(site.root, { now: () => now }), {});
  const dispatch = async () => {
    do await dispatcher.start();
    while (await dispatcher.settle());
  };
  site.write('first', '');
  for (const name of ['first', 'second']) {
    site.write(`spool/outbox/new/${name}`, `X-Moinspool-Queued: {"address":"a@example.org"}\n${name}`);
    await dispatch();
  }
  assert.equal(site.read('sent'), 'second\n');
  site.write('spool/outbox/new/first', 'X-Moinspool-Queued: {"address":"a@example.org"}\nmended');
  await dispatch();
  assert.equal(site.read('sent'), 'second\n');
  now += 2000;
  await dispatch();
  assert.equal(site.read('sent'), 'second\nmended\n');
});

test('a program that cannot start or does not end is a failure that says so', async () => {
  const failureOf = async (command) => (await runProgram(command, '', { timeout: 1 })).failure ?? '';
  assert.match(await failureOf([`${process.execPath}/below-a-file`]), /did not start/);
  assert.match(await failureOf(['tail', '-f', '/dev/null']), /did not end within 0.001s, and was killed/);
});
