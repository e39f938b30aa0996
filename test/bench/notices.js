// What subscribers cost a backlog.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { openSite } from 'moinspool';
import { makePerson, signed, update } from '#support/mail.js';
import { succeed } from '#support/programs.js';
import { kept, keysOf, mailOf, pageCount, siteWith } from './corpus.js';
import { figure, median, ratioRow, run } from './timing.js';

const [people, mails] = [100, 5000];

/** Its sendmail fails, so the notices stay in the outbox to be counted. */
function followed({ site }) {
  return kept('followed-site', async (folder) => {
    succeed('cp', ['-a', `${site}/.`, folder]);
    fs.appendFileSync(`${folder}/config/site.yaml`, '\nsendmail: /bin/false\n');
    for (let number = 0; number < people; number++) {
      const person = await makePerson(`user${number}`);
      fs.writeFileSync(`${folder}/config/keys/${person.fingerprint}.asc`, person.publicKey);
      fs.appendFileSync(`${folder}/config/users.yaml`, `${person.fingerprint}: ${person.name}\n`);
      fs.appendFileSync(`${folder}/config/actions.yaml`, `${person.name}: Read:*\n`);
      const content = update('', { 'Update-Page': '*', 'Update-Action': 'subscribe' });
      await openSite(folder).deliver(await signed(content, person));
    }
    run(folder);
  });
}

/** From the start of `run` until its last page has its name, and until its end. */
function timesOf(template, mail, notices) {
  const root = siteWith(template, mail);
  const start = Date.now();
  const { time } = run(root);
  const pages = fs
    .readdirSync(`${root}/spool/pages`)
    .map((name) => fs.statSync(`${root}/spool/pages/${name}`));
  assert.equal(pages.length, pageCount);
  assert.equal(
    fs.existsSync(`${root}/spool/outbox/new`) ? fs.readdirSync(`${root}/spool/outbox/new`).length : 0,
    notices,
  );
  return { onPages: Math.max(...pages.map(({ ctimeMs }) => ctimeMs)) - start, time };
}

export async function notices() {
  const keys = await keysOf('ecc');
  const [mail, site] = [await mailOf(keys, mails, { first: 800_000, quickly: true }), await followed(keys)];
  const rounds = [1, 2, 3, 4, 5].map(() => [timesOf(site, mail, people), timesOf(keys.site, mail, 0)]);
  const [many, none] = [0, 1].map((side) => median(rounds.map((round) => round[side].onPages)));
  const rest = median(rounds.map(([{ time, onPages }]) => time - onPages));
  return [
    ratioRow(
      'A backlog of 5,000 until it is on its pages, with 100 subscribers against none',
      many,
      none,
      1.2,
    ),
    ['Their 100 notices, after that', `${figure(rest / 1000)} s`, '', true],
  ];
}
