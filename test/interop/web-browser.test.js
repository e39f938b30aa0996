// The web view as a visitor meets it, in the real Chromium.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { arrive, flawsOf, follow, openTab, screens, startBrowser } from '#support/browser.js';
import { alice, bob, makePerson, multipart } from '#support/mail.js';
import { until } from '#support/programs.js';
import { startServer } from '#support/server.js';
import { allRights } from '#support/site.js';
import { isolate } from '#support/thunderbird.js';
import { file, html, plain } from '#support/typed.js';
import { mail, makeWiki } from '#support/wiki.js';

isolate();

const picture = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAIAAACQd1PeAAAADElEQVR4nGP4z8AAAAMBAQDJ/pLvAAAAAElFTkSuQmCC',
  'base64',
);

const attached = (name, type, content) => file(name, type, content).replace('inline;', 'attachment;');

const formatted = multipart('mixed', [
  multipart('related', [
    html(`<h2>Beds</h2><p>We sow <b>early</b> this year. See [[Garden/Tools]] and [[Compost]].</p>
<p><img src="cid:bed.png" alt="The first bed"></p>
<table><tr><th>Crop</th><th>Month</th></tr><tr><td>Peas</td><td>March</td></tr></table>`),
    file('bed.png', 'image/png', picture),
  ]),
  attached('seeds.csv', 'text/csv', 'peas,40\n'),
]);

const tasks = '## Tasks\n\n- [x] Dig\n- [ ] Sow the Rübchen\n';

const wide = `${['One', 'Two', 'Three', 'Four', 'Five', 'Six'].map((name) => `## ${name}\n\nText.\n`).join('\n')}
> A quotation, with \`code\` and [a link](https://example.org/).

https://example.org/${'long'.repeat(40)}

|${' Heading |'.repeat(12)}
|${' --- |'.repeat(12)}
|${' cell |'.repeat(12)}

\`\`\`sh
echo ${'word '.repeat(40)}
\`\`\`
`;

const hostileName = `Garden/<img src=x onerror=alert(1)>"'&amp;`;
const hostileText = `<script>alert(1)</script> <img src=x onerror=alert(2)> <style>body{display:none}</style>

</textarea></title><iframe src="/"></iframe> [one](javascript:alert(3)) [two](data:text/html,x) <javascript:alert(4)>

![far](http://127.0.0.1:9/far.png) [three](/ "\\" onmouseover=\\"alert(5)") [[<svg onload=alert(6)>]]

## <b onclick=alert(7)>Heading</b>

\`\`\`"><script>alert(8)</script>
code
\`\`\`
`;
const hostileDrawing = '<svg xmlns="http://www.w3.org/2000/svg" onload="alert(9)"/>';

async function makeGarden() {
  const site = await makeWiki(
    { page_extension: '.md', web: "{ public: [Home, Compost, Garden, 'Garden/*'] }" },
    { actions: `alice: ${allRights} Read:*\nbob: Update:*\n` },
  );
  const write = (page, body, by = alice) => site.applies(mail(body, { Subject: page }, { by }));
  await write('Home', 'Welcome. Start at the [[Garden]].\n');
  await write('Garden/Tools', wide);
  await write('Garden/Tools', `Update-Action: replace\n\n${wide.replace('A quotation', 'One quotation')}`);
  fs.appendFileSync(site.path('spool/pages/Garden/Tools.md'), '\nAdded on the server.\n');
  await write('Budget', 'The greenhouse costs 900.\n');
  await write('The gate', 'Update-Page: Budget\nUpdate-Action: store\n\nThe code is 4711.\n');
  const drawing = attached('x.svg', 'image/svg+xml', hostileDrawing);
  await write(hostileName, multipart('mixed', [plain(hostileText), drawing]));
  await write(hostileName, `Update-Action: store\n\n${hostileText}`);
  return { site, write };
}

const textsOf = (tab, selector) => tab.locator(selector).allInnerTexts();
const mainText = (tab) => tab.getByRole('main').innerText();

async function search(tab, words) {
  await tab.getByRole('searchbox').fill(words);
  await follow(tab, 'Search');
}

async function download(tab, link) {
  const [saved] = await Promise.all([tab.waitForEvent('download'), link.click()]);
  return fs.readFileSync(await saved.path(), 'utf8');
}

test('a wiki in Chromium', async (t) => {
  const { site } = await makeGarden();
  const { url } = await startServer(t, site);
  const browser = await startBrowser(t);

  /** Each has a tab of its own, which must meet no trouble. */
  const scenario = (title, options, body) =>
    t.test(title, async () => {
      const { tab, troubles } = await openTab(browser, url, options);
      try {
        await body(tab);
        assert.deepEqual(troubles, []);
      } finally {
        await tab.context().close();
      }
    });
  const noScripts = { javaScriptEnabled: false };

  const newLink = async () => url + /\/\?.*/.exec(await site.prints(['web', 'link', 'alice']))[0];

  async function signIn(tab) {
    await tab.goto(await newLink());
    await follow(tab, 'Sign in now');
  }

  await scenario('a mail becomes a page, with its picture, table, tasks and file', noScripts, async (tab) => {
    await tab.goto('/');
    await follow(tab, 'Garden', 404);
    await site.api.deliver(Buffer.from(await mail(formatted, { Subject: 'Garden' }), 'latin1'));
    await until(async () => (await tab.reload()).ok());
    await site.api.deliver(Buffer.from(await mail(tasks, { Subject: 'Garden' }, { by: bob }), 'latin1'));
    await until(async () => (await tab.reload()) && (await mainText(tab)).includes('Tasks'));

    assert.deepEqual(await textsOf(tab, 'article h2'), ['Beds', 'Tasks']);
    assert.deepEqual(await textsOf(tab, 'article strong'), ['early']);
    assert.deepEqual(await textsOf(tab, 'article :is(th, td)'), ['Crop', 'Month', 'Peas', 'March']);
    assert.equal(await tab.getByAltText('The first bed').evaluate((image) => image.naturalWidth), 1);
    assert.equal(await tab.getByRole('checkbox', { name: 'Done' }).isChecked(), true);
    assert.equal(await tab.getByRole('checkbox', { name: 'To do' }).isChecked(), false);
    assert.equal(await download(tab, tab.getByRole('link', { name: /seeds\.csv/ })), 'peas,40\n');
  });

  await scenario('links lead to every view, without JavaScript', noScripts, async (tab) => {
    await tab.goto('/Garden');
    await follow(tab, 'Signers');
    assert.deepEqual(await textsOf(tab, '.stamp .signer'), ['alice', 'bob']);
    assert.match((await textsOf(tab, '.signed'))[1], /^bob revision 2[^]*Sow the Rübchen/);
    await follow(tab, 'Line by line');
    assert.match((await textsOf(tab, '.signed'))[1], /^bob revision 2[^]*- \[x\] Dig/);
    await follow(tab, 'History');
    await follow(tab, 'added text');
    assert.match((await textsOf(tab, '.added')).join(), /Sow the Rübchen/);
    assert.ok((await tab.locator('.proof').innerText()).replaceAll(' ', '').includes(bob.fingerprint));
    await follow(tab, 'History');
    await follow(tab, '1');
    assert.deepEqual(await textsOf(tab, 'article h2'), ['Beds']);

    await follow(tab, 'Garden/Tools');
    await follow(tab, 'Signers');
    assert.match((await textsOf(tab, '.by-hand')).join(), /^Unsigned[^]*Added on the server\.$/);
    await follow(tab, 'History');
    await follow(tab, 'Compare');
    assert.deepEqual([await textsOf(tab, 'del'), await textsOf(tab, 'ins')], [['A'], ['One']]);
    await follow(tab, 'Garden');
    await follow(tab, 'Compost', 404);
    const create = new URL(await tab.getByRole('link', { name: 'Create this page' }).getAttribute('href'));
    assert.deepEqual(
      [create.pathname, create.searchParams.get('body')],
      ['wiki@example.org', 'Update-Page: Compost\r\n\r\n'],
    );

    await search(tab, 'RUBCHEN');
    assert.deepEqual(
      [await textsOf(tab, '.results h2'), await textsOf(tab, 'mark')],
      [['Garden'], ['Rübchen']],
    );
    await follow(tab, 'Recent changes');
    assert.match((await textsOf(tab, '.change')).join('\n'), /Garden bob added text \(revision 2\)/);
    await follow(tab, 'All pages');
    assert.deepEqual(
      (await textsOf(tab, 'td:first-child')).sort(),
      ['Garden', hostileName, 'Garden/Tools', 'Home'].sort(),
    );
    await follow(tab, 'How to write');
    assert.equal(
      (await download(tab, tab.getByRole('link', { name: /public key/ }))).split('\n')[0].trim(),
      '-----BEGIN PGP PUBLIC KEY BLOCK-----',
    );
  });

  await scenario(
    'a mailed link opens a private page and its store, until signing out',
    noScripts,
    async (tab) => {
      assert.equal((await tab.goto('/Budget')).status(), 404);
      await follow(tab, 'sign in');
      await tab.getByLabel('The mail address on your key').fill('alice@example.org');
      await follow(tab, 'Mail me a link');
      assert.deepEqual(await textsOf(tab, 'h1'), ['Look in your inbox']);
      await until(() => site.sent().length > 0);
      const { text, raw } = await site.lastAnswer();
      const [link] = /^http:\S+$/m.exec(text);
      assert.doesNotMatch(raw, /token/);

      const referers = [];
      tab.on('request', (request) => referers.push(request.headers().referer));
      await tab.goto(link);
      await tab.reload();
      assert.deepEqual(await tab.context().cookies(), []);
      await follow(tab, 'Sign in now');
      assert.doesNotMatch(referers.join(), /token/);
      assert.equal(tab.url(), `${url}/Budget`);
      assert.deepEqual(await textsOf(tab, 'article'), ['The greenhouse costs 900.']);
      await follow(tab, 'Store');
      await follow(tab, 'The gate');
      assert.match(await mainText(tab), /From alice[^]*The code is 4711\./);

      await follow(tab, 'alice');
      await follow(tab, 'Sign out');
      assert.deepEqual(await tab.context().cookies(), []);
      assert.equal((await tab.goto('/Budget')).status(), 404);
      assert.equal((await tab.goto('/Budget?action=store')).status(), 404);
      assert.equal((await tab.goto(link)).status(), 403);
    },
  );

  await scenario('signing in leads back to the view that asked for it', noScripts, async (tab) => {
    const before = site.sent().length;
    await tab.goto('/Budget?action=store');
    await follow(tab, 'Sign in');
    await tab.getByLabel('The mail address on your key').fill('alice@example.org');
    await follow(tab, 'Mail me a link');
    await until(() => site.sent()[before]);
    await tab.goto(/^http:\S+$/m.exec((await site.lastAnswer()).text)[0]);
    await follow(tab, 'Sign in now');
    assert.equal(tab.url(), `${url}/Budget?action=store`);
  });

  await scenario("another site's form cannot use a link", noScripts, async (tab) => {
    const link = await newLink();
    await tab.setContent(`<form method="post" action="${link}"><button>Win</button></form>`);
    await follow(tab, 'Win', 403);
    assert.deepEqual(await tab.context().cookies(), []);
    await tab.goto(link);
    await follow(tab, 'Sign in now');
    assert.equal((await tab.goto('/Budget')).status(), 200);
  });

  await scenario('an international address gets its link, however it is spelt', noScripts, async (tab) => {
    for (const [name, onKey, typed, sentTo] of [
      ['dora', 'dora@bücher.example', 'Dora@BÜCHER.example', 'dora@xn--bcher-kva.example'],
      ['emil', 'emil@bücher.example', 'emil@xn--bcher-kva.example', 'emil@xn--bcher-kva.example'],
      ['finn', 'finn@xn--strae-oqa.example', 'finn@straße.example', 'finn@xn--strae-oqa.example'],
      ['joerg', 'jörg@straße.example', 'jörg@straße.example', 'jörg@xn--strae-oqa.example'],
    ]) {
      const person = await makePerson(name, { userIDs: [{ name, email: onKey }] });
      await site.api.importKey(person.publicKey, { user: name });
      const before = site.sent().length;
      await tab.goto('/?action=login');
      await tab.getByLabel('The mail address on your key').fill(typed);
      await follow(tab, 'Mail me a link');
      const { args, mail: sent } = await until(() => site.sent()[before]);
      assert.deepEqual([args.split(' ').at(-1), /^To: (.*)/m.exec(sent)[1]], [sentTo, sentTo]);
    }
  });

  await scenario('the keyboard skips the header, follows a link and searches', noScripts, async (tab) => {
    const focused = tab.locator(':focus');
    const press = (key) => tab.keyboard.press(key);
    async function tabTo(selector) {
      for (let presses = 0; (await focused.and(tab.locator(selector)).count()) === 0; presses++) {
        assert.ok(presses < 20, `The Tab key never reached ${selector}.`);
        await press('Tab');
        const outline = await focused.evaluate((at) => at.computedStyleMap().get('outline-style').value);
        assert.equal(outline, 'solid');
      }
    }
    await tab.goto('/');
    await press('Tab');
    assert.equal(await focused.innerText(), 'Skip to the content');
    assert.ok((await focused.boundingBox()).y >= 0);
    await press('Enter');
    await press('Tab');
    assert.equal(await focused.innerText(), 'Page');
    await tabTo('article a');
    await arrive(tab, () => press('Enter'));
    assert.equal(tab.url(), `${url}/Garden`);
    await tabTo('[type=search]');
    await tab.keyboard.type('peas');
    await arrive(tab, () => press('Enter'));
    assert.deepEqual(await textsOf(tab, 'mark'), ['Peas']);
  });

  // Without the policy, only the escaping stands between the text and the browser.
  await scenario(
    'hostile text and names stay text, even without the policy',
    { bypassCSP: true },
    async (tab) => {
      async function staysText(text = '<script>alert(1)</script>') {
        assert.ok((await mainText(tab)).includes(text), tab.url());
        const foreign = await tab
          .locator('body *')
          .evaluateAll((all) =>
            all
              .filter(
                (element) =>
                  element.matches('script, style, iframe, svg, img, textarea') ||
                  element.getAttributeNames().some((name) => /^(?:on|style$)/.test(name)) ||
                  !['http:', 'mailto:', undefined].includes(element.protocol),
              )
              .map((element) => element.outerHTML),
          );
        assert.deepEqual(foreign, [], tab.url());
      }
      await signIn(tab);
      await follow(tab, 'All pages');
      await staysText(hostileName);
      await follow(tab, hostileName);
      assert.ok((await tab.title()).startsWith(hostileName));
      assert.equal(await download(tab, tab.getByRole('link', { name: /x\.svg/ })), hostileDrawing);
      await staysText();
      for (const name of ['Signers', 'Line by line', 'History', 'created the page', 'Recent changes']) {
        await follow(tab, name);
        await staysText();
      }
      await search(tab, '<script>alert(1)');
      await staysText();
      await follow(tab, hostileName);
      await follow(tab, 'Store');
      await staysText(hostileName);
      await follow(tab, hostileName);
      await staysText();
      await follow(tab, 'Source');
      await staysText();
      await follow(tab, 'as a plain file');
      assert.equal(await tab.evaluate('document.contentType'), 'text/plain');
    },
  );

  await scenario('every view is accessible in light, in dark and on a phone', {}, async (tab) => {
    const flaws = {};
    async function judge() {
      const found = await flawsOf(tab);
      if (found.length > 0) flaws[tab.url()] = found;
    }
    async function judgeAll(...targets) {
      for (const target of targets) {
        await tab.goto(target);
        await judge();
      }
    }
    const siteViews = [
      'index',
      'recent',
      'help',
      'search&q=the',
      'search&q=zzz',
      'login',
      'login&sent=1',
      'none',
    ];
    const pageViews = [
      'show',
      'signers',
      'blame',
      'history',
      'diff&to=2',
      'backlinks',
      'source',
      'show&rev=1',
    ];
    await judgeAll('/', '/Garden', '/Garden?action=signers', '/Compost', `/${encodeURI(hostileName)}`);
    await judgeAll(...siteViews.map((view) => `/?action=${view}`));
    await judgeAll(...pageViews.map((view) => `/Garden/Tools?action=${view}`));
    await judgeAll(await newLink());
    await signIn(tab);
    await judgeAll('/?action=login', '/Budget', '/Budget?action=store');
    await follow(tab, 'The gate');
    await judge();
    assert.deepEqual(flaws, {});
  });

  await scenario(
    'on a phone the menu is one line, and lists stack',
    { viewport: screens.phone },
    async (tab) => {
      const topsOf = (selector) =>
        tab.locator(selector).evaluateAll((all) => all.map((element) => element.getBoundingClientRect().top));
      await tab.goto('/?action=index');
      assert.equal(new Set(await topsOf('.site nav a')).size, 1);
      const [name, signer] = await topsOf('tbody td');
      assert.ok(signer > name);
    },
  );

  await scenario(
    'on a phone a wide table scrolls unsqueezed, and in the dark a picture has a white ground',
    { viewport: screens.phone, colorScheme: 'dark' },
    async (tab) => {
      const row = `|${' Sow in early March |'.repeat(4)}\n`;
      await site.api.deliver(await mail(`${row}|-|-|-|-|\n${row}`, { Subject: 'Compost' }));
      await until(async () => (await tab.goto('/Compost')).ok());
      assert.ok((await tab.locator('article td').first().boundingBox()).height < 50);
      assert.equal(await tab.evaluate('document.documentElement.scrollWidth'), screens.phone.width);
      await tab.goto('/Garden');
      const ground = await tab.evaluate(
        "getComputedStyle(document.querySelector('article img')).backgroundColor",
      );
      assert.equal(ground, 'rgb(255, 255, 255)');
    },
  );

  await scenario('print has the text, dark on white, and no menus', { colorScheme: 'dark' }, async (tab) => {
    await tab.goto('/Garden');
    await tab.emulateMedia({ media: 'print' });
    assert.match(await tab.locator('body').innerText(), /^Garden\s+Beds[^]*Last change: bob/);
    assert.equal(await tab.getByRole('navigation').count(), 0);
    assert.equal(await tab.evaluate('getComputedStyle(document.body).color'), 'rgb(0, 0, 0)');
  });
});
