// Has the release write a wiki whose users sign with S/MIME.
import { generateKeyPairSync } from 'node:crypto';
import fs from 'node:fs';
import { mock } from 'node:test';
import { simpleParser } from 'mailparser';
import { temporaryFile, temporaryFolder } from '#support/files.js';
import { bytesOf, day, minute, multipart } from '#support/mail.js';
import { decrypt, encrypt } from '#support/smime-openssl.js';
import { makeHolder, opaque, signatureOver, signedData, smimeSigned } from '#support/smime.js';
import { file, plain } from '#support/typed.js';
import { png } from '#support/web.js';
import { mail } from '#support/wiki.js';
import { Making, start, testKey, workingSendmail } from '../making.js';

/** Every setting that a probe depends on is named, so that none rests on a default. */
const settings = `addresses: [wiki@example.org]
require_signed_target: true
subject_is_page: true
trim_mail: true
page_extension: .md
receipts: true
web: { public: ['*'] }
sendmail: [config/sendmail]
give_up_after: 1000y
retention: { rejected: forever, responses: forever }
`;

/** The last year that the two digits of a UTCTime can name. */
const until = new Date('2049-12-31');

function makeHolders() {
  const valid = { from: new Date(start - day), until };
  const keys = generateKeyPairSync('rsa', { modulusLength: 2048 });
  return {
    dora: makeHolder('dora', { ...valid, keys }),
    renewed: makeHolder('dora', { ...valid, keys }),
    emil: makeHolder('emil', valid),
    fay: makeHolder('fay', valid),
  };
}

const onPage = (page, text) => plain(`Update-Page: ${page}\n\n${text}`);

/** Dora's receipt for the one mail that was sent, as she reads it. */
async function receiptOf(making, { publicKey, secretKey }) {
  const reader = { file: temporaryFile(publicKey), keyFile: temporaryFile(secretKey) };
  const [{ mail: sealed }] = making.folder.sent();
  const { subject, messageId } = await simpleParser(sealed);
  return { subject, messageId, text: (await simpleParser(bytesOf(decrypt(sealed, reader)))).text };
}

export async function makeSample(release) {
  mock.timers.enable({ apis: ['Date'], now: start });
  const alice = await testKey('alice');
  const holders = makeHolders();
  const { dora, emil, fay } = holders;
  const name = 'Test key of the wiki <wiki@example.org>';
  const site = await release.library.initSite(temporaryFolder(), { name, wiki: true });
  const making = new Making(site, release);
  making.write('config/site.yaml', settings);
  making.write('config/sendmail', workingSendmail, 0o755);
  await making.command('key', 'generate', '--smime', '--expires', '25y');
  const own = { file: temporaryFile((await making.folder.command('key export --smime')).stdout) };
  for (const { name: user, publicKey } of [alice, dora, emil]) {
    await site.importKey(publicKey, { user });
    await site.allow(user, 'Update:*', 'Replace:*', 'Read:*');
  }

  mock.timers.tick(minute);
  await making.take('detached', smimeSigned(onPage('Notes', 'Beside its signature.\n'), dora));
  const receipt = await receiptOf(making, dora);
  const content = onPage('Notes', 'Inside its signature.\n');
  await making.take('opaque', opaque(signedData(signatureOver(content, emil), { content })));
  await making.take('openpgp', mail('By OpenPGP.\n', { Subject: 'Notes' }, { by: alice }));
  const illustrated = multipart('mixed', [
    onPage('Plan', 'Encrypted.\n'),
    file('plan.png', 'image/png', png),
  ]);
  await making.take('encrypted', encrypt(smimeSigned(illustrated, dora), own));
  await making.take('newcomer', smimeSigned(onPage('Notes', 'From a newcomer.\n'), fay), 'unknown-signer');
  making.write('config/sendmail', '#!/bin/sh\ncat > /dev/null\nexit 75\n');
  await making.take('queued', smimeSigned(onPage('Plan', 'Its receipt waits.\n'), dora));
  making.write('config/sendmail', workingSendmail);
  fs.rmSync(making.folder.path('sent'), { recursive: true });

  // The same signature, naming another certificate of the same key.
  const twice = onPage('Notes', 'Signed once.\n');
  const signature = signatureOver(twice, dora);
  const [once, again] = [dora, holders.renewed].map(({ id, certificate }) =>
    opaque(signedData({ ...signature, id, certificate }, { content: twice })),
  );
  making.arrive('pending', once);
  const states = { pending: making.snapshot(), committed: await making.cutOff() };
  mock.timers.reset();

  const kept = ({ publicKey, secretKey, fingerprint, id }) => ({
    publicKey,
    secretKey,
    fingerprint,
    id: id.toString('base64'),
  });
  return {
    testKeys: { alice: alice.secretKey },
    holders: Object.fromEntries(Object.entries(holders).map(([key, holder]) => [key, kept(holder)])),
    siteKey: await site.publicKey(),
    root: site.root,
    mail: { ...making.mail, again },
    receipt,
    states,
  };
}
