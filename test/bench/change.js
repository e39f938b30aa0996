// Changes of one line on a large page, against inserts into the same page.
import fs from 'node:fs';
import { signed } from '#support/mail.js';
import { changeOf, exchange, makeRunbook, partWith } from '#support/patches.js';
import { figure, mediansOf, report, run, sized } from './timing.js';

const lineOf = (section, line) => `Step ${section}.${line}: open the valve, wait, and read the gauge.`;
const sectionOf = (section) => Array.from({ length: 20 }, (_, line) => lineOf(section, line)).join('\n');
const pageOf = (sections) =>
  Array.from({ length: sections }, (_, section) => `## Part ${section}\n\n${sectionOf(section)}\n`).join(
    '\n',
  );
const corrected = (text, section) => text.replace(`Step ${section}.5: open`, `Step ${section}.5: shut`);

/** 1,000 sections are a little over 1 MB. */
const sections = sized(1000);
const page = pageOf(sections);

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

export const measures = {
  async change() {
    for (const form of Object.keys(forms)) {
      const site = await makeRunbook({ text: page });
      const change = async (round) => {
        await dropInto(site, form, Math.floor((round * sections) / 12));
        return run(site.root);
      };
      await change(11);
      const [cost] = await mediansOf(11, change);
      report(`\`run\` for one line on a page of ${figure(page.length / 1e6)} MB: ${form}`, cost);
    }
  },

  /** The page keeps its size, and each of its sections can take one change. */
  async changes() {
    const [site, count] = [await makeRunbook({ text: pageOf(1000) }), Math.min(sections, 1000)];
    const before = sizeOf(site);
    for (let number = 0; number < count; number++) await dropInto(site, 'section', number);
    const cost = await run(site.root);
    report(
      `${figure(count)} merged changes of a page of 1 MB`,
      cost,
      `${figure((sizeOf(site) - before) / count / 1000)} KB of history for each`,
    );
  },
};
