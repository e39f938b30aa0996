// Mail that its provider has signed, beside OpenPGP.
import { createPrivateKey } from 'node:crypto';
import fs from 'node:fs';
import { habits, vouched } from '#support/dkim.js';
import { temporaryFolder } from '#support/files.js';
import { bytesOf } from '#support/mail.js';
import { succeed } from '#support/programs.js';
import { startProvider } from '#support/provider.js';
import { backlog, perSecond } from './backlogs.js';
import { keysOf, mailOf, nameOf, pageOf, textOf } from './corpus.js';
import { figure } from './timing.js';

const count = 5000;

export async function dkim() {
  const [site, mail, keys] = [temporaryFolder(), temporaryFolder(), await keysOf('ecc')];
  const provider = await startProvider({ after: () => undefined });
  succeed('cp', ['-a', `${keys.site}/.`, site]);
  fs.appendFileSync(`${site}/config/site.yaml`, `addresses: wiki@example.org\ndns: ['${provider.dns}']\n`);
  fs.appendFileSync(`${site}/config/users.yaml`, 'carol@mail.example: author\n');
  const key = { type: 'rsa', privateKey: createPrivateKey(fs.readFileSync(provider.rsaKeyFile)) };
  for (let number = 0; number < count; number++) {
    const text = `Update-Page: ${pageOf(number)}\n\n${textOf(number, 2000)}\n`;
    fs.writeFileSync(
      `${mail}/${nameOf(number)}`,
      bytesOf(vouched(text, {}, { key, selector: 'rsa', names: habits.gmail })),
    );
  }
  const ours = backlog(site, [mail]).time;
  await provider.stopDns();
  const openPgp = backlog(keys.site, [await mailOf(keys, count)]).time;
  const rates = `${figure(openPgp / ours)}× OpenPGP: ${perSecond(count, ours)} against ${perSecond(count, openPgp)}`;
  return [
    [`Backlog of ${count.toLocaleString('en')}, DKIM with RSA-2048`, rates, '0.5×', openPgp / ours >= 0.5],
  ];
}
