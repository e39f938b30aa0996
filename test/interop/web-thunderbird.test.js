// The web view's mailto: links and its sign-in mail, in the real Thunderbird at its default settings.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { initSite } from 'moinspool';
import { follow, openTab, startBrowser } from '#support/browser.js';
import { temporaryFolder } from '#support/files.js';
import { bob, utf8 } from '#support/mail.js';
import { until } from '#support/programs.js';
import { recordingSendmail } from '#support/sendmail.js';
import { startServer } from '#support/server.js';
import { TestSite } from '#support/site.js';
import { isolate, startThunderbird } from '#support/thunderbird.js';
import { mail } from '#support/wiki.js';

isolate();

const texts = {
  'paragraphs and lists': '# Plans\n\nOne line\nand the next.\n\n\n- one\n- [ ] two\n\n1. first\n2. second\n',
  'long lines': `${'Grüße aus Köln, 日本語 😀. '.repeat(5)}End.\nSee ${'x'.repeat(120)}\n${'word '.repeat(40)}end.\n`,
  'signs of markup':
    '*stars* /slashes/ _lines_ :-) x^2\n\n<b>bold</b> &amp; a < b & 50% + 1\n\nhttps://example.org/a_b?c=1&d=2 and [a link](https://example.org/) and bob@example.org\n',
  'quotations and tables':
    'Before.\n\n> Quoted\n> twice.\n\nFrom here on:\n\n| a | b |\n| --- | --- |\n| 1 | 2 |\n\n---\n\nAfter.\n',
};

test("Thunderbird and the web view's links", async (t) => {
  const thunderbird = await startThunderbird(t);
  const api = await initSite(temporaryFolder(), { wiki: true, name: 'Wiki <wiki@example.org>' });
  await api.importKey(thunderbird.publicKey, { user: 'alice' });
  await api.importKey(bob.publicKey, { user: 'bob' });
  const [site, sendmail] = [new TestSite(api.root, await api.publicKey()), recordingSendmail()];
  site.write('config/actions.yaml', 'alice: Update:* Replace:*\nbob: Update:*\n');
  const settings = site.read('config/site.yaml').replace('receipts: true', 'receipts: false');
  site.write(
    'config/site.yaml',
    `${settings.replace('public: []', "public: ['*']")}sendmail: ${sendmail.program}\n`,
  );
  await thunderbird.call('acceptKey', site.publicKey);
  const { url } = await startServer(t, site);
  const { tab } = await openTab(await startBrowser(t), url);

  const textOf = (page) => site.read(`spool/pages/${page}.md`);

  /** Hands mail to the running server, and gives what became of it. */
  async function put(message) {
    const answer = await (
      await fetch(url, { method: 'PUT', body: Buffer.from(await message, 'latin1') })
    ).json();
    return answer.reason ?? answer.status;
  }

  async function write(page, text) {
    assert.equal(await put(mail(text, { Subject: page }, { by: bob })), 'applied');
  }

  async function open(page, label) {
    await thunderbird.reset();
    await tab.goto(`/${encodeURI(page)}`);
    await thunderbird.follow(await tab.getByRole('link', { name: label }).getAttribute('href'));
  }

  async function send(result = 'applied') {
    assert.equal(await put(utf8((await thunderbird.send()).mail)), result);
  }

  // Thunderbird puts the cursor in front of the text that a link gives it.
  for (const [where, keys] of Object.entries({ 'at once': [], 'at the end': ['ctrl+End'] })) {
    await t.test(`"Create this page" and "Add to this page" take what is typed ${where}`, async () => {
      const page = `Büro/Plan & more ${where}`;
      for (const [label, text] of [
        ['Create this page', 'First *line*.'],
        ['Add to this page', 'Two\nlines.'],
      ]) {
        await open(page, label);
        await thunderbird.press(...keys);
        await thunderbird.type(text);
        await send();
      }
      assert.equal(textOf(page), 'First *line*.\n\nTwo\n\nlines.\n');
    });
  }

  await t.test('a page whose name looks like a reply is created under its whole name', async () => {
    await open('Re: Plans', 'Create this page');
    await thunderbird.press('ctrl+End');
    await thunderbird.type('Text.');
    await send();
    assert.equal(await (await tab.goto('/Re:%20Plans?action=raw')).text(), 'Text.\n');
  });

  for (const [page, text] of Object.entries(texts)) {
    await t.test(`"Edit this page" keeps ${page}`, async () => {
      await write(page, `${text}\nLast.\n`);
      await open(page, 'Edit this page');
      await thunderbird.call('select', 'Last.');
      await thunderbird.type('One more line.\nAnd another.');
      await send();
      // In a link that has no room for preformatted text, the Enter key starts a paragraph.
      assert.equal(textOf(page).replace('line.\n\n', 'line.\n'), `${text}\nOne more line.\nAnd another.\n`);
    });
  }

  await t.test('text typed in front of the opening lines changes nothing', async () => {
    await write('Kept', 'Old.\n');
    await open('Kept', 'Edit this page');
    await thunderbird.type('New.');
    await send('malformed');
    assert.equal(textOf('Kept'), 'Old.\n');
  });

  await t.test('"Edit this page" keeps a change that came in between', async () => {
    await write('Shared', 'First.\n\nSecond.\n');
    await open('Shared', 'Edit this page');
    await write('Shared', 'Third.\n');
    await thunderbird.call('select', 'First');
    await thunderbird.type('One');
    await send();
    assert.equal(textOf('Shared'), 'One.\n\nSecond.\n\nThird.\n');
  });

  await t.test('"Correct a phrase" takes the words at the ends of its lines', async () => {
    await write('Typo', 'Shut teh gate.\n');
    await open('Typo', 'Correct a phrase');
    await thunderbird.press('Down', 'Down', 'End');
    await thunderbird.type('teh gate');
    await thunderbird.press('Down', 'End');
    await thunderbird.type('the gate');
    await send();
    assert.equal(textOf('Typo'), 'Shut the gate.\n');
  });

  await t.test('the sign-in mail shows its link whole, and that signs in', async () => {
    await thunderbird.reset();
    await tab.goto('/?action=login');
    await tab.getByLabel('The mail address on your key').fill('alice@example.org');
    await follow(tab, 'Mail me a link');
    const shown = await thunderbird.open(utf8((await until(() => sendmail.sent()[0])).mail));
    assert.deepEqual([shown.signed, shown.encrypted], ['verified', 'ok']);
    assert.equal(shown.links.length, 1);
    assert.ok(shown.text.split('\n').includes(shown.links[0]), shown.text);
    await tab.goto(shown.links[0]);
    await follow(tab, 'Sign in now');
    await follow(tab, 'alice');
    assert.match(await tab.getByRole('main').innerText(), /You are signed in as alice/);
  });
});
