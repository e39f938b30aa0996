import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { filesBelow, temporaryFolder } from './files.js';
import { bytesOf } from './mail.js';
import { freePort, succeed, until } from './programs.js';
import { makeCertificate } from './tls.js';

const nobody = 65534;

// Dovecot hands an OAuth token to its password database like a password, so a second file can hold the token.
const configuration = (folder, { port, startTlsPort, certificate }) => `base_dir = ${folder}/run
state_dir = ${folder}/state
log_path = ${folder}/log
protocols = imap
listen = 127.0.0.1
ssl = yes
ssl_cert = <${certificate.certificateFile}
ssl_key = <${certificate.keyFile}
auth_mechanisms = plain xoauth2 oauthbearer
auth_failure_delay = 0
auth_verbose = yes
mail_location = maildir:${folder}/mail:LAYOUT=fs:UTF-8
passdb {
  driver = passwd-file
  mechanisms = plain
  args = ${folder}/passwords
}
passdb {
  driver = passwd-file
  mechanisms = xoauth2 oauthbearer
  args = ${folder}/tokens
}
userdb {
  driver = static
  args = uid=${nobody} gid=${nobody} home=${folder}/mail allow_all_users=yes
}
service anvil {
  unix_listener anvil-auth-penalty {
    mode = 0
  }
}
service imap-login {
  inet_listener imap {
    port = ${startTlsPort}
  }
  inet_listener imaps {
    port = ${port}
  }
}
`;

/**
 * Starts a private Dovecot with one account for the test `t`. It needs root. A client must have `env` to trust it.
 * `options`: `user`, `password`, `token`, a `certificate` from makeCertificate, and more `settings` for dovecot.conf.
 */
export async function startDovecot(t, options = {}) {
  const { user = 'wiki@example.org', password = 'sesame', token = 'open-token', settings = '' } = options;
  const { certificate = makeCertificate() } = options;
  const folder = temporaryFolder();
  const [port, startTlsPort] = [await freePort(), await freePort()];
  const files = {
    'dovecot.conf': configuration(folder, { port, startTlsPort, certificate }) + settings,
    passwords: `${user}:{PLAIN}${password}\n`,
    tokens: `${user}:{PLAIN}${token}\n`,
    log: '',
  };
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(`${folder}/${name}`, text);
  function maildir(mailbox) {
    const path = `${folder}/mail${mailbox === 'INBOX' ? '' : `/${mailbox}`}`;
    for (const part of ['', '/tmp', '/new', '/cur'].filter((name) => !fs.existsSync(path + name))) {
      fs.mkdirSync(path + part);
      fs.chownSync(path + part, nobody, nobody);
    }
    return path;
  }
  maildir('INBOX');

  const config = ['-c', `${folder}/dovecot.conf`];
  const child = spawn('/usr/sbin/dovecot', ['-F', ...config], { stdio: ['ignore', 'ignore', 'inherit'] });
  const exited = once(child, 'exit');
  t.after(async () => {
    child.kill('SIGTERM');
    await exited;
  });
  const log = () => fs.readFileSync(`${folder}/log`, 'utf8');
  await until(() => {
    assert.equal(child.exitCode, null, `Dovecot did not start.\n${log()}`);
    return log().includes('starting up');
  });

  let count = 0;
  return {
    url: `imaps://${user}@127.0.0.1:${port}/INBOX`,
    env: { NODE_EXTRA_CA_CERTS: certificate.certificateFile },
    ...{ user, password, token, port, startTlsPort, certificate, log },
    /** Puts a mail into a mailbox, as a delivery agent would. `flags` are a maildir's, such as `S`. */
    async add(mail, { mailbox = 'INBOX', arrival = new Date(), flags = '' } = {}) {
      const [path, name] = [maildir(mailbox), `${1e9 + ++count}.test`];
      fs.writeFileSync(`${path}/tmp/${name}`, bytesOf(await mail));
      fs.chownSync(`${path}/tmp/${name}`, nobody, nobody);
      fs.utimesSync(`${path}/tmp/${name}`, arrival, arrival);
      fs.renameSync(`${path}/tmp/${name}`, flags ? `${path}/cur/${name}:2,${flags}` : `${path}/new/${name}`);
    },
    /** The mail of all mailboxes. A name shows the flags, and whether a client has opened its mailbox for writing. */
    files: () => filesBelow(`${folder}/mail`).filter((file) => file.includes('.test')),
    /** Such as `doveadm('mailbox', 'update', '-u', user, '--uid-validity', '7', 'INBOX')`. */
    doveadm: (...args) => succeed('doveadm', [...config, ...args]).stdout,
  };
}
