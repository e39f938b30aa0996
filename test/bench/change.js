// Changes of one line on a large page, against inserts into the same page.
import fs from 'node:fs';
import { signed } from '#support/mail.js';
import { changeOf, exchange, makeRunbook, partWith } from '#support/patches.js';
import { figure, median, ratioRow, run } from './timing.js';

const lineOf = (section, line) => `Step ${section}.${line}: open the valve, wait, and read the gauge.`;
const sectionOf = (section) => Array.from({ length: 20 }, (_, line) => lineOf(section, line)).join('\n');
const pageOf = (sections) =>
  Array.from({ length: sections }, (_, section) => `## Part ${section}\n\n${sectionOf(section)}\n`).join(
    '\n',
  );
const corrected = (text, section) => text.replace(`Step ${section}.5: open`, `Step ${section}.5: shut`);

/** A little over 1 MB. */
const page = pageOf(1000);

/** Each gives the mail for the section with this number. Every base but the first needs a merge. */
const forms = {
  insert: (number) => [`Text ${number}`],
  phrase: (number) => exchange(`Step ${number}.5: open`, `Step ${number}.5: shut`),
  section: (number) => changeOf(1, corrected(sectionOf(number), number), { Section: `Part ${number}` }),
  whole: (number) => changeOf(1, corrected(page, number)),
  replace: (number) => [corrected(page, number), { Action: 'replace' }],
};

const dropInto = async (site, form, number) => site.drop(await signed(partWith(...forms[form](number))));
const sizeOf = (site) =>
  fs
    .readdirSync(site.path('spool/history'), { recursive: true })
    .reduce((sum, name) => sum + fs.statSync(site.path('spool/history', name)).size, 0);

async function backlog(form, count) {
  const site = await makeRunbook({ text: page });
  const before = sizeOf(site);
  for (let number = 0; number < count; number++) await dropInto(site, form, number);
  return { ...run(site.root), growth: (sizeOf(site) - before) / count };
}

export const changeMeasures = {
  async change() {
    const sites = [];
    for (const form of Object.keys(forms))
      sites.push({ form, site: await makeRunbook({ text: page }), times: [] });
    for (let round = 0; round < 11; round++)
      for (const { form, site, times } of sites) {
        await dropInto(site, form, round * 90);
        times.push(run(site.root).processor);
      }
    const [insert, phrase, section, whole, replace] = sites.map(({ times }) => median(times));
    return [
      ratioRow('A change of a phrase on 1 MB, against an insert', phrase, insert, 2),
      ratioRow('A merged change of a section on 1 MB, against an insert', section, insert, 2),
      ratioRow('A merged change that sends all of 1 MB, against a replace', whole, replace, 2),
    ];
  },

  async changes() {
    const [few, many] = [await backlog('section', 100), await backlog('section', 1000)];
    return [
      ratioRow('1,000 merged changes of 1 MB, against 100', many.processor, few.processor, 12),
      ['The history, for each of those', `${figure(many.growth / 1000)} KB`, '20 KB', many.growth < 20_000],
    ];
  },
};
