// A section goes out by a link, the web view's box or "show", through the real Thunderbird at its defaults, and back.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { openSite } from 'moinspool';
import { utf8 } from '#support/mail.js';
import { samples, unmarked, wordsToAlter } from '#support/round-trip.js';
import { isolate, startThunderbird } from '#support/thunderbird.js';
import { makeWebWiki } from '#support/web.js';

isolate();

const to = 'wiki@example.org';
const headings = { markdown: ['.md', '# Beds', '# Gate'], moin: ['.moin', '= Beds =', '= Gate ='] };

test('a section through Thunderbird', async (t) => {
  const thunderbird = await startThunderbird(t);
  let trips = 0;
  for (const [syntax, [extension, heading, next]] of Object.entries(headings)) {
    const site = await makeWebWiki(
      undefined,
      { page_extension: extension, mail_responses: true },
      { actions: 'alice: Update:*\ntina: Update:* Replace:* Read:*\n' },
    );
    await openSite(site.root).importKey(thunderbird.publicKey, { user: 'tina' });
    await thunderbird.call('acceptKey', site.publicKey);
    const send = async () => site.send(utf8((await thunderbird.send()).mail));
    const linkOn = async (page) =>
      (await site.get(`/${page}`)).elements.find(({ attribs }) => attribs.class === 'edit').attribs.href;

    /** Asks for the section, and gives what Thunderbird shows of the answer. */
    async function show(page) {
      await thunderbird.compose({ to, subject: page });
      await thunderbird.type('Update-Action: show\nUpdate-Section: beds');
      assert.equal((await send()).status, 'answered');
      return thunderbird.open(utf8(site.sent().at(-1).mail));
    }

    /** Each gives what starts a draft. */
    const pasted = (keys, command) => async (page) => {
      await show(page);
      return async () => {
        await thunderbird.call('copyShown', 'Update-Page: ');
        await thunderbird.compose(command ? {} : { to, subject: page }, command);
        await thunderbird.press(keys);
        // The key of a test site is not for its address.
        if (await thunderbird.call('isEncrypting')) await thunderbird.call('click', 'button-encryption');
      };
    };
    const ways = {
      'its link': (page) => async () => thunderbird.follow(await linkOn(page)),
      'the link in the answer to show': async (page) => {
        const link = (await show(page)).links.find((href) => href.includes('body='));
        return () => thunderbird.follow(link);
      },
      'the box': (page) => async () => {
        await thunderbird.call('copy', { 'text/plain': (await site.get(await linkOn(page))).boxed });
        await thunderbird.compose({ to, subject: page });
        await thunderbird.press('ctrl+v');
      },
      'show, pasted': pasted('ctrl+v'),
      'show, pasted as plain text': pasted('ctrl+shift+v'),
      'show, pasted into a reply': pasted('ctrl+v', 'cmd_reply'),
    };

    const { 'other scripts': scripts, 'long lines': long, ...rest } = samples[syntax];
    const [short, all] = [Object.values(rest).join('\n\n'), Object.values(samples[syntax]).join('\n\n')];
    const [cjk, arabic] = scripts.split('\n\n');
    const cases = [
      ...[Object.values(rest).slice(0, 3).join('\n\n'), short, long, cjk].map((text) => ['its link', text]),
      ['the link in the answer to show', `${rest['fenced code']}\n\n${arabic}`],
      ...Object.keys(ways)
        .slice(2)
        .map((way) => [way, all]),
    ];
    for (const [way, marked] of cases) {
      const [page, words] = [`P${++trips}`, wordsToAlter(marked)];
      const word = words[trips % words.length];
      await t.test(`${syntax}, by ${way}, with "${word}" altered`, async () => {
        const [file, text] = [
          `spool/pages/${page}${extension}`,
          `${heading}\n\n${unmarked(marked)}\n\n${next}\n`,
        ];
        await site.writes([page, text]);
        await thunderbird.reset();
        const start = await ways[way](page);
        const other = /\p{sc=Han}/u.test(word) ? '木曜' : 'oxen';
        for (const isAltered of [false, true]) {
          const hasFooter = isAltered === (trips % 2 === 0);
          await thunderbird.call('setIdentity', { htmlSigText: hasFooter ? 'Tina\nPlot nine' : '' });
          await start();
          if (isAltered) {
            await thunderbird.call('select', word);
            await thunderbird.type(other);
          }
          const { status, detail } = await send();
          assert.equal(status, 'applied', detail);
          assert.equal(site.read(file), isAltered ? text.replace(word, other) : text);
        }
      });
    }
    const audit = await site.call(['audit']);
    assert.equal(audit.status, 0, audit.stdout + audit.stderr);
  }
});
