// Messages with an SSH signature, beside OpenPGP mail.
import fs from 'node:fs';
import { openSite } from 'moinspool';
import { temporaryFolder } from '#support/files.js';
import { bytesOf, signed, update } from '#support/mail.js';
import { succeed } from '#support/programs.js';
import { makeSshKey, sshMessage } from '#support/ssh.js';
import { backlog, perSecond } from './backlogs.js';
import { keysOf, mailOf, nameOf, pageOf, textOf } from './corpus.js';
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
  const ours = backlog(site, [ssh]);
  const row = (form, other, goal) => [
    `Backlog of ${count.toLocaleString('en')}, SSH with Ed25519, beside OpenPGP ${form}`,
    `${figure(other.processor / ours.processor)}× by processor time; ${perSecond(count, ours.time)} against ${perSecond(count, other.time)}`,
    goal,
    goal === '' || ours.processor <= other.processor,
  ];
  return [
    row('as in the other backlogs', backlog(site, [await mailOf(keys, count)]), '1×'),
    row('that is only signed', backlog(site, [openPgp]), ''),
  ];
}
