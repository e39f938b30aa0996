import assert from 'node:assert/strict';
import { test } from 'node:test';
import { queueMail } from '#support/outbox.js';
import { launchMoinspool } from '#support/programs.js';
import { makeSite } from '#support/site.js';
import { smtpRefusal, startSmtp } from '#support/smtp.js';
import { makeCertificate } from '#support/tls.js';

test('a queue takes one token and one login, and a new one of each when the server asks for that', async (t) => {
  const [{ key, cert, certificateFile }, tokens] = [makeCertificate(), Array(0)];
  const { port, received } = await startSmtp(t, {
    ...{ key, cert, authMethods: ['XOAUTH2'] },
    onAuth: ({ accessToken }, _, done) => done(null, { user: tokens.push(accessToken) }),
    onMailFrom: (_, { transaction }, done) =>
      done(transaction > 6 ? smtpRefusal(451, 'Session expired') : null),
  });
  const site = await makeSite({
    settings: `addresses: wiki@example.org\nsmtp: smtp://wiki@127.0.0.1:${port}\nsmtp_token_command: [sh, token.sh]`,
  });
  site.write('token.sh', 'printf x >> tokens; cat tokens\n');
  queueMail(site, 'a b c d e a b c d e'.split(' '));
  const run = launchMoinspool(t, ['--site', site.root, 'run'], {
    env: { NODE_EXTRA_CA_CERTS: certificateFile },
  });
  assert.deepEqual([(await run.closed)[0], run.stderr], [0, '']);
  assert.deepEqual([received.length, tokens], [10, ['x', 'xx']]);
});
