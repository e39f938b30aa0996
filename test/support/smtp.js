import { once } from 'node:events';
import { SMTPServer } from 'smtp-server';

const refusals = { gone: [550, 'No such user'], grey: [451, 'Greylisted'], auth: [530, 'Log in first'] };

export const smtpRefusal = (responseCode, text) => Object.assign(new Error(text), { responseCode });

/** A real SMTP server on loopback that keeps what it gets, and refuses addresses that start with `gone`, `grey` or `auth`. */
export async function startSmtp(t, options = {}) {
  const received = [];
  const server = new SMTPServer({
    disableReverseLookup: true,
    authOptional: true,
    logger: false,
    onRcptTo({ address }, _, done) {
      const refusal = refusals[address.slice(0, 4)];
      done(refusal && smtpRefusal(refusal[0], refusal[1]));
    },
    onAuth: ({ username, password }, _, done) =>
      password === 'sesame' ? done(null, { user: username }) : done(new Error('Wrong password')),
    onData(stream, { envelope, user, secure }, done) {
      void stream.toArray().then((chunks) => {
        const to = envelope.rcptTo.map(({ address }) => address);
        received.push({
          from: envelope.mailFrom ? envelope.mailFrom.address : '',
          to,
          user,
          secure,
          mail: Buffer.concat(chunks).toString(),
        });
        done();
      });
    },
    ...options,
  });
  server.on('error', () => undefined);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close());
  return { port: server.server.address().port, received };
}
