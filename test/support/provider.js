// A mail provider of real programs: dkimpy signs, and dnsmasq publishes the keys on loopback.
import dgram from 'node:dgram';
import { Resolver } from 'node:dns/promises';
import { once } from 'node:events';
import { temporaryFolder } from './files.js';
import { bytesOf, crlf } from './mail.js';
import { launch, succeed, until } from './programs.js';

/** Debian's, which has dkimpy. */
export const python = '/usr/bin/python3';

const signing = `import dkim, json, sys
selector, domain, key, forms, names = (word.encode() for word in sys.argv[1:])
mail = sys.stdin.buffer.read()
signer = dkim.DKIM(mail, signature_algorithm=selector + b"-sha256")
field = signer.sign(selector, domain, open(key, "rb").read(), canonicalize=forms.split(b"/"), include_headers=names.split(b":"))
print(json.dumps((field + mail).decode("latin1")))`;

async function freePort() {
  const socket = dgram.createSocket('udp4');
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  const { port } = socket.address();
  await once(socket.close(), 'close');
  return port;
}

/** It has a key of each type, whose selector is that type. `dns` is for the setting of that name. */
export async function startProvider(t, domain = 'mail.example') {
  const [folder, port] = [temporaryFolder(), await freePort()];
  const records = ['rsa', 'ed25519'].map((type) => {
    succeed('dknewkey', ['--ktype', type, `${folder}/${type}`]);
    const record = succeed('cat', [`${folder}/${type}.dns`]).stdout.trim();
    return `--txt-record=${type}._domainkey.${domain},${record.match(/.{1,200}/g).join()}`;
  });
  const alone = ['--no-daemon', '--conf-file=/dev/null', '--no-resolv', '--no-hosts', `--local=/${domain}/`];
  const place = [`--port=${port}`, '--listen-address=127.0.0.1', '--bind-interfaces'];
  const dns = `127.0.0.1:${port}`;
  const resolver = new Resolver({ timeout: 200, tries: 1 });
  resolver.setServers([dns]);
  let server;
  const provider = {
    dns,
    rsaKeyFile: `${folder}/rsa.key`,
    async startDns() {
      server = launch(t, 'dnsmasq', [...alone, ...place, ...records]);
      await until(() => resolver.resolveTxt(`rsa._domainkey.${domain}`).catch(() => false));
    },
    async stopDns() {
      server.child.kill();
      await server.closed;
    },
    /** `names` is what `h=` lists. */
    sign(mail, names, { type = 'rsa', forms = 'relaxed/relaxed' } = {}) {
      const args = ['-c', signing, type, domain, `${folder}/${type}.key`, forms, names];
      return JSON.parse(succeed(python, args, { input: bytesOf(crlf(mail)) }).stdout);
    },
  };
  await provider.startDns();
  return provider;
}
