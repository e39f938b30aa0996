import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import nodemailer from 'nodemailer';
import { temporaryFolder } from './files.js';
import { bytesOf } from './mail.js';
import { freePort, jsonLines, succeed, until } from './programs.js';

const settings = (folder) => `compatibility_level = 3.6
queue_directory = ${folder}/queue
data_directory = ${folder}/data
maillog_file_prefixes = ${folder}
maillog_file = ${folder}/log
myhostname = mail.example.org
mydestination =
inet_interfaces = 127.0.0.1
inet_protocols = ipv4
mynetworks = 127.0.0.1/32
smtpd_peername_lookup = no
smtp_dns_support_level = disabled
default_transport = error:this instance relays nowhere
relay_transport = error:this instance relays nowhere
local_transport = error:this instance has no local users
alias_maps =
alias_database =
biff = no
in_flow_delay = 0
`;

// There is no SMTP client among these, so no setting can make mail leave.
const services = (port) => `127.0.0.1:${port} inet n - n - - smtpd
pickup unix n - n 60 1 pickup
cleanup unix n - n - 0 cleanup
qmgr unix n - n 300 1 qmgr
rewrite unix - - n - - trivial-rewrite
bounce unix - - n - 0 bounce
defer unix - - n - 0 bounce
trace unix - - n - 0 bounce
flush unix n - n - 0 flush
proxymap unix - - n - - proxymap
showq unix n - n - - showq
error unix - - n - - error
retry unix - - n - - error
local unix - n n - - local
virtual unix - n n - - virtual
anvil unix - - n - 1 anvil
postlog unix-dgram n - n - 1 postlogd
`;

/** Starts a private Postfix for the test `t`. `main` and `master` are added to its main.cf and master.cf. */
export async function startPostfix(t, { main = '', master = '' }) {
  const folder = temporaryFolder();
  const config = path.join(folder, 'config');
  const port = await freePort();
  for (const name of ['config', 'queue']) fs.mkdirSync(path.join(folder, name));
  const overridden = new Set(main.match(/^\w+/gm));
  const defaults = settings(folder).replace(/^(\w+).*\n/gm, (line, name) =>
    overridden.has(name) ? '' : line,
  );
  const files = { 'main.cf': defaults + main, 'master.cf': services(port) + master, '../log': '' };
  for (const [name, text] of Object.entries(files)) {
    fs.writeFileSync(path.join(config, name), text);
    // Postfix waits until a new main.cf is some seconds old.
    fs.utimesSync(path.join(config, name), 1e9, 1e9);
  }
  const tool = (name, ...args) => succeed(`/usr/sbin/${name}`, ['-c', config, ...args]).stdout;
  const log = () => fs.readFileSync(path.join(folder, 'log'), 'utf8');
  // This makes the folders of the queue.
  tool('postfix', 'check');

  // With -e it ends by itself if the test process is killed.
  const program = path.join(tool('postconf', '-h', 'daemon_directory').trim(), 'master');
  const child = spawn(program, ['-c', config, '-e', '900'], { stdio: 'ignore' });
  const closed = once(child, 'close');
  t.after(async () => {
    child.kill('SIGTERM');
    await closed;
  });
  await until(() => {
    assert.equal(child.exitCode, null, `Postfix did not start.\n${log()}`);
    return log().includes('daemon started');
  });

  const queue = () => jsonLines(tool('postqueue', '-j'));
  const attempts = () => [...log().matchAll(/ status=(\w+)/g)].map(([, status]) => status);
  return {
    config,
    queue,
    /** Hands mail over by SMTP. An empty `from` is the null sender. */
    async send(mail, to, from = 'sender@example.net') {
      const client = nodemailer.createTransport({ host: '127.0.0.1', port, name: 'client.example.net' });
      await client.sendMail({ envelope: { from, to }, raw: bytesOf(await mail) });
    },
    /** Waits for that many delivery attempts since the start, and asserts how they ended. */
    async logs(...statuses) {
      await until(() => attempts().length >= statuses.length);
      assert.deepEqual(attempts(), statuses, log());
    },
    /** Tries the deferred mail again. */
    async flush() {
      await until(() => queue().every((mail) => mail.queue_name === 'deferred'));
      tool('postqueue', '-f');
    },
  };
}
