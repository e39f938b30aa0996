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

  /** What Chromium puts on the clipboard for the whole source of the open page: plain text, and HTML too. */
  async function copySource() {
    await follow(tab, 'Source');
    await tab.keyboard.press('Control+a');
    await tab.keyboard.press('Control+c');
    await tab.goto('about:blank');
    await tab.setContent(`<div contenteditable>Paste here.</div><script>
      document.onpaste = ({ clipboardData: data }) => {
        window.copied = Object.fromEntries(data.types.map((type) => [type, data.getData(type)]));
      };</script>`);
    await tab.getByText('Paste here.').press('Control+v');
    await thunderbird.call('copy', await tab.evaluate('copied'));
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
    await t.test(`"Replace this page" keeps ${page}`, async () => {
      await write(page, text);
      await open(page, 'Replace this page');
      await thunderbird.press('ctrl+End');
      await thunderbird.type('One more line.\nAnd another.');
      await send();
      assert.equal(textOf(page), `${text}\nOne more line.\n\nAnd another.\n`);
    });
  }

  // From a link, Thunderbird would change these. An ordinary paste would make the page one block of code.
  for (const [page, text] of Object.entries({
    indentation: '- one\n  - nested\n\nCode:\n\n    let a  = 1;\nEnd.\n',
    'a line that is one long word': `https://example.org/${'x'.repeat(100)}\nEnd.\n`,
  })) {
    await t.test(`text with ${page} is not in the link, and is kept if pasted as told`, async () => {
      await write(page, text);
      await open(page, 'Replace this page');
      assert.doesNotMatch(await thunderbird.call('draftText'), /End\./);
      assert.match(await tab.getByRole('main').innerText(), /as plain text \(Ctrl\+Shift\+V\)/);
      await copySource();
      await thunderbird.press('ctrl+End', 'ctrl+shift+v');
      await send();
      assert.equal(textOf(page), text);
    });
  }

  await t.test('text typed in front of the opening lines of a replacement changes nothing', async () => {
    await write('Kept', 'Old.\n');
    await open('Kept', 'Replace this page');
    await thunderbird.type('New.');
    await send('malformed');
    assert.equal(textOf('Kept'), 'Old.\n');
  });

  await t.test('"Replace this page" overwrites no change that came in between', async () => {
    await write('Shared', 'First.\n');
    await open('Shared', 'Replace this page');
    await write('Shared', 'Second.\n');
    await send('stale');
    assert.equal(textOf('Shared'), 'First.\n\nSecond.\n');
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
