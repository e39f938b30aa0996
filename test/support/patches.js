// A wiki with a runbook, and mail that changes parts of it.
import assert from 'node:assert/strict';
import { alice, bob, signed, update, utf8 } from './mail.js';
import { allRights } from './site.js';
import { makeWebWiki } from './web.js';

export const runbook =
  '# Runbook\n\nRead all.\n\n## Start\n\none\ntwo\nthree\nfour\n\n### Checks\n\nfive\n\n\n## Stop\nsix\nseven\n';

const encoded = (text) =>
  /^[ -~]*$/.test(text) ? text : `=?utf-8?B?${Buffer.from(text).toString('base64')}?=`;

let mails = 0;

/** `lines` are the Update- headers without that word, such as `{ Section: 'Start' }`. */
export function partWith(text, lines = {}, headers = {}) {
  const named = Object.entries(lines).map(([name, value]) => [
    `Update-${name}`,
    ['Section', 'Old', 'New'].includes(name) ? encoded(value) : value,
  ]);
  return update(utf8(text), {
    'Message-ID': `<patch-${++mails}@example.org>`,
    ...Object.fromEntries(named),
    ...headers,
  });
}

export const byAlice = (...args) => signed(partWith(...args), alice);
export const byBob = (...args) => signed(partWith(...args), bob);

export const exchange = (old, fresh, more = {}) => ['', { Action: 'change', Old: old, New: fresh, ...more }];
export const changeOf = (base, text, more = {}) => [text, { Action: 'change', Base: base, ...more }];
export const undo = ['', { Action: 'undo' }];

/** Alice has written `text` as revision 1 of Notes. She and Bob may do everything, unless `bobs` gives his rights. */
export async function makeRunbook({
  text = runbook,
  bobs = `${allRights} Read:*`,
  web = '{public: []}',
  ...settings
} = {}) {
  const site = await makeWebWiki(web, settings, { actions: `alice: ${allRights} Read:*\nbob: ${bobs}\n` });
  const fileOf = (page) => `spool/pages/${page}${settings.page_extension ?? '.md'}`;
  if (text) await site.applies(byAlice(text));
  return Object.assign(site, {
    page: (page = 'Notes') => site.read(fileOf(page)),
    edit: (edited) => site.write(fileOf('Notes'), edited),
    /** The lines that are not blank, and that blame gives to this user. */
    async linesOf(user, page = 'Notes', ...options) {
      const lines = JSON.parse(await site.prints(['blame', page, '--json', ...options]));
      return lines.filter((line) => line.user === user && line.text.trim()).map((line) => line.text);
    },
    async passesAudit() {
      const { findings } = JSON.parse((await site.call(['audit', '--json'])).stdout);
      assert.deepEqual(
        findings.filter(({ kind }) => kind !== 'unsigned'),
        [],
      );
    },
  });
}
