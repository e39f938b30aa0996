import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { runOnce } from '#dist/service/scheduler.js';
import { Site } from '#dist/site/site.js';
import { Dispatcher } from '#dist/transport/dispatch.js';
import { Mailer } from '#dist/transport/mail/mailer.js';
import { queueMail } from '#support/outbox.js';
import { until } from '#support/programs.js';
import { makeSite } from '#support/site.js';
import { smtpRefusal, startSmtp } from '#support/smtp.js';

const numbers = (count) => Array.from({ length: count }, (_, number) => number);
const numberOf = ({ mail }) => Number(/^Mail (\d+)/m.exec(mail)?.[1]);

/** Runs a site with a mail in its outbox for each of these names. */
async function sentBy(t, names, options = {}) {
  const count = { opened: 0, closed: 0 };
  const { port, received } = await startSmtp(t, {
    onConnect(_, done) {
      count.opened++;
      done();
    },
    onClose: () => count.closed++,
    ...options,
  });
  const site = await makeSite({ settings: `smtp: smtp://127.0.0.1:${port}` });
  queueMail(site, names);
  await site.run();
  await until(() => count.closed === count.opened);
  return { site, received, connections: count.opened };
}

test('one connection takes the mail for many recipients, each in order, and is closed afterwards', async (t) => {
  const names = numbers(36).map((number) => `u${number % 12}`);
  const { site, received, connections } = await sentBy(t, names);
  for (const number of numbers(12)) {
    const own = received.filter(({ to }) => to[0] === `u${number}@example.org`);
    assert.deepEqual(own.map(numberOf), [number, number + 12, number + 24]);
  }
  assert.deepEqual([connections, site.mailIn('outbox')], [1, []]);
});

for (const code of [421, 452, 554]) {
  test(`a server that answers ${code} after three mails on a connection gets all of them, once`, async (t) => {
    const onMailFrom = (_, { transaction }, done) =>
      done(transaction > 3 ? smtpRefusal(code, 'Too many messages in this session') : undefined);
    const { received, connections } = await sentBy(t, Array(7).fill('ann'), { onMailFrom });
    assert.deepEqual([received.map(numberOf), connections], [numbers(7), 3]);
  });
}

/** Cuts the connection of a session, with no reply. */
function hangUp(server, { id }) {
  for (const connection of server.connections) if (connection.id === id) connection._socket.destroy();
}

test('so does a server that hangs up before the text of a mail', async (t) => {
  const { received } = await sentBy(t, Array(5).fill('ann'), {
    onRcptTo(_, session, done) {
      if (session.transaction > 2) hangUp(this, session);
      else done();
    },
  });
  assert.deepEqual(received.map(numberOf), numbers(5));
});

test('a mail whose text got no reply is not sent again in that run, and the next waits behind it', async (t) => {
  const texts = [];
  const { site } = await sentBy(t, Array(3).fill('ann'), {
    onData(stream, session, done) {
      void stream.toArray().then((chunks) => {
        if (texts.push(numberOf({ mail: chunks.join('') })) === 2) hangUp(this, session);
        else done();
      });
    },
  });
  assert.deepEqual([texts, site.mailIn('outbox').length], [[0, 1], 2]);
});

test('a refused or greylisted recipient costs the others nothing', async (t) => {
  const { site, received } = await sentBy(t, ['ann', 'gone', 'grey', 'ann', 'bea']);
  assert.deepEqual(received.map(numberOf).sort(), [0, 3, 4]);
  assert.deepEqual([site.mailIn('outbox').length, site.mailIn('outbox/unsendable').length], [1, 1]);
});

test('while the server hangs on one recipient, mail for another takes a connection of its own', async (t) => {
  const held = [];
  const { port, received } = await startSmtp(t, {
    onRcptTo: ({ address }, _, done) => (address.startsWith('slow') ? held.push(done) : done()),
  });
  const mailer = new Mailer('.', 1);
  const send = (to) =>
    mailer.send({ smtp: `smtp://127.0.0.1:${port}` }, { from: '', to: [to] }, Buffer.from('x'));
  const slow = send('slow@example.org');
  await send('ann@example.org');
  await until(() => held.length > 0);
  held[0]();
  await slow;
  mailer.close();
  assert.deepEqual(
    received.flatMap(({ to }) => to),
    ['ann@example.org', 'slow@example.org'],
  );
});

/** Its sendmail notes its parent and the mail's last line, after running `first`. */
async function siteWithLongQueue(first) {
  const site = await makeSite({ settings: 'sendmail: [sh, sendmail.sh]' });
  site.write('sendmail.sh', `mail=$(tail -n 1)\n${first}\necho $PPID $mail >> sent\n`);
  queueMail(site, Array(24).fill('ann'));
  const notices = [];
  await runOnce(new Site(site.root), { onNotice: (notice) => notices.push(notice) });
  const sent = () => [...site.read('sent').matchAll(/(\d+) Mail (\d+)/g)];
  return {
    site,
    notices,
    parents: sent().map((line) => Number(line[1])),
    order: () => sent().map((line) => Number(line[2])),
  };
}

test('in a long queue, another process starts sendmail, tells of its failures, and ends with the queue', async () => {
  const { notices, parents, order } = await siteWithLongQueue(
    '[ "$mail" = "Mail 20" ] && echo No such user >&2 && exit 67',
  );
  assert.deepEqual(order(), numbers(24).toSpliced(20, 1));
  assert.match(notices.join(), /cannot be sent.*exited with 67: No such user/);
  assert.deepEqual([parents[0], new Set(parents).size], [process.pid, 2]);
  await until(() => !fs.existsSync(`/proc/${parents.at(-1)}`));
});

test('if that process is killed, the mail in hand waits, and all goes out in order later', async () => {
  const { site, notices, order } = await siteWithLongQueue(
    `[ "$mail" = "Mail 20" ] && [ $PPID != ${process.pid} ] && kill -9 $PPID && exit`,
  );
  assert.match(notices.join(), /waits.*the shell that starts it has ended/);
  assert.deepEqual(order(), numbers(20));
  const later = new Dispatcher(new Site(site.root, { now: () => Date.now() + 60_000 }), {});
  await later.start();
  await later.settle();
  assert.deepEqual(order(), numbers(24));
});

test('a long queue goes out even without a folder for temporary files', async () => {
  const site = await makeSite({ settings: "sendmail: [sh, -c, 'tail -n 1 >> sent']" });
  queueMail(site, Array(8).fill('ann'));
  site.cli(['run'], { env: { TMPDIR: `${site.root}/missing` } });
  assert.deepEqual(site.mailIn('outbox'), []);
  assert.deepEqual(site.read('sent').match(/\d+/g)?.map(Number), numbers(8));
});

test('after a stop, the mail in hand is finished, and those that wait for the connection stay queued', async (t) => {
  const stop = new AbortController();
  const { port, received } = await startSmtp(t, {
    onRcptTo(_, __, done) {
      stop.abort();
      done();
    },
  });
  const site = await makeSite({ settings: `smtp: smtp://127.0.0.1:${port}` });
  queueMail(site, ['ann', 'bea', 'cleo']);
  const dispatcher = new Dispatcher(new Site(site.root), { signal: stop.signal });
  await dispatcher.start();
  await dispatcher.settle();
  assert.deepEqual([received.map(numberOf), site.mailIn('outbox').length], [[0], 2]);
});
