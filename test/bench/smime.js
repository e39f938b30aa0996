// S/MIME.
import fs from 'node:fs';
import { update } from '#support/mail.js';
import { succeed } from '#support/programs.js';
import { certifiedSite, encrypt, holder, sign } from '#support/smime-openssl.js';
import { againstRow, backlog, otherMethod, perSecond } from './backlogs.js';
import { kept, nameOf, pageOf, textOf } from './corpus.js';

const count = 500;

export async function smime() {
  const folder = await kept('smime-mail', async (made) => {
    const [author, own] = ['dora', 'wiki'].map((name) => holder(name, 'rsa:3072'));
    succeed('cp', [
      '-a',
      (await certifiedSite(own, [author], { settings: 'max_age: 10y\n' })).root,
      `${made}/site`,
    ]);
    fs.copyFileSync(own.keyFile, `${made}/site.key`);
    for (const form of ['signed', 'encrypted']) fs.mkdirSync(`${made}/${form}`);
    for (let number = 0; number < count; number++) {
      const mail = sign(update(textOf(number, 2000), { 'Update-Page': pageOf(number) }), author);
      fs.writeFileSync(`${made}/signed/${nameOf(number)}`, mail);
      fs.writeFileSync(`${made}/encrypted/${nameOf(number)}`, encrypt(mail, own));
    }
  });
  const [signed, encrypted] = ['signed', 'encrypted'].map(
    (form) => backlog(`${folder}/site`, [`${folder}/${form}`]).time / count,
  );
  const openssl = otherMethod('openssl', { home: folder }, `${folder}/encrypted`, count) / count;
  const title = `Backlog of ${count}, S/MIME with RSA-3072`;
  return [
    [`${title}, signed`, perSecond(1, signed), '', true],
    againstRow(`${title}, encrypted`, encrypted, 'openssl', openssl, 1.5),
  ];
}
