// Messages with an SSH signature, beside OpenPGP mail that is only signed.
import fs from 'node:fs';
import { openSite } from 'moinspool';
import { temporaryFolder } from '#support/files.js';
import { bytesOf, signed, update } from '#support/mail.js';
import { succeed } from '#support/programs.js';
import { makeSshKey, sshMessage } from '#support/ssh.js';
import { backlog, perSecond } from './backlogs.js';
import { keysOf, nameOf, pageOf, textOf } from './corpus.js';
import { figure } from './timing.js';

const count = 5000;

export async function ssh() {
  const [site, ssh, openPgp] = [temporaryFolder(), temporaryFolder(), temporaryFolder()];
  const [keys, key] = [await keysOf('ecc'), makeSshKey()];
  succeed('cp', ['-a', `${keys.site}/.`, site]);
  await openSite(site).importKey(key.line, { user: 'author' });
  for (let number = 0; number < count; number++) {
    const [text, headers] = [textOf(number, 2000), { 'Update-Page': pageOf(number) }];
    fs.writeFileSync(`${ssh}/${nameOf(number)}`, key.signed(sshMessage(text, headers)));
    fs.writeFileSync(
      `${openPgp}/${nameOf(number)}`,
      bytesOf(await signed(update(text, headers), keys.author)),
    );
  }
  const [ours, other] = [backlog(site, [ssh]), backlog(site, [openPgp])];
  return [
    ['by the clock', ours.time, other.time],
    ['by processor time', ours.processor, other.processor],
  ].map(([measure, time, base]) => [
    `Backlog of ${count.toLocaleString('en')}, SSH with Ed25519, ${measure}`,
    `${figure(base / time)}× OpenPGP, signed only: ${perSecond(count, time)} against ${perSecond(count, base)}`,
    '1×',
    time <= base,
  ]);
}
