import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { makeWebWiki } from '#support/web.js';
import { mail } from '#support/wiki.js';

const editLinks = ({ elements }) =>
  elements.filter(({ attribs }) => attribs.class === 'edit').map(({ attribs }) => attribs);

/** The text of the mail that a link leads to, at once or by the view. */
async function draftAt(site, href) {
  if (href.startsWith('mailto:')) return new URL(href).searchParams.get('body').replaceAll('\r', '');
  return (await site.get(href)).boxed;
}

const syntaxes = {
  '.md': (level, title) => `${'#'.repeat(level)} ${title}`,
  '.moin': (level, title) => `${'='.repeat(level)} ${title} ${'='.repeat(level)}`,
};

for (const [extension, heading] of Object.entries(syntaxes))
  suite(`the links to edit a page that ends in ${extension}`, () => {
    const sections = [
      [1, 'Short', ' * one\n   * two\n\n-- \nUpdate-Action: delete\n\n'],
      [1, 'Long & <b>', `${'Grüße. '.repeat(300)}two\n\n`],
      [2, 'Twice', 'two\n'],
      [1, 'Twice', 'two\n'],
      [1, 'Empty', ''],
    ];
    const text = sections.map(([level, title, body]) => `${heading(level, title)}\n${body}`).join('');
    const file = `spool/pages/Notes${extension}`;

    test('each leads to a mail that changes nothing until it is altered', async () => {
      const site = await makeWebWiki(undefined, { page_extension: extension });
      site.write(file, text);
      const page = await site.get('/Notes');
      const links = editLinks(page);
      assert.deepEqual(
        links.map((link) => [link['aria-label'], link.href.startsWith('mailto:')]),
        [
          ['Edit the section Short', true],
          ['Edit the section Long & <b>', false],
          ['Edit the section Long & <b>', false],
          ['Edit the whole page', false],
          ['Edit the section Empty', true],
        ],
      );
      assert.deepEqual(page.all('h2').slice(0, 2), ['Short', 'Long & <b>']);
      const hrefs = [...links.map(({ href }) => href), page.href('Edit this page')];
      const drafts = await Promise.all(hrefs.map((href) => draftAt(site, href)));
      for (const draft of drafts) await site.send(await mail(draft));
      assert.equal(site.read(file), text);
      await site.applies(mail(drafts[0].replace('two', 'three')));
      await site.applies(mail(drafts[1].replace('. two', '. four')));
      await site.applies(mail(drafts[4].replace('\n\n\n', '\n\nFive.\n')));
      assert.equal(site.read(file), `${text.replace('two', 'three').replace('two', 'four')}\nFive.\n`);
    });
  });

suite('the links to edit', () => {
  test('an earlier revision has none, and a private page has no view', async () => {
    const site = await makeWebWiki('{public: [Notes]}');
    await site.writes(['Notes', '# One\n\nx'], ['Notes', 'y'], ['Secret', '# One\n\nx']);
    assert.equal(editLinks(await site.get('/Notes')).length, 1);
    assert.deepEqual(editLinks(await site.get('/Notes?rev=1')), []);
    assert.equal((await site.get('/Secret?action=edit&section=One')).status, 404);
    assert.match((await site.get('/Notes?action=edit&section=Gone')).words, /does not name one section/);
  });

  test('none leads to a text that a browser or a mail would alter', async () => {
    const site = await makeWebWiki();
    for (const text of ['# A\n\nform\ffeed\n', Buffer.from('# A\n\nGrüße\n', 'latin1')]) {
      site.write('spool/pages/Notes.md', text);
      const page = await site.get('/Notes');
      for (const href of [page.href('Edit this page'), ...editLinks(page).map((link) => link.href)])
        assert.equal(await draftAt(site, href), undefined);
    }
  });

  test('many headings get short links', async () => {
    const site = await makeWebWiki();
    site.write('spool/pages/Notes.md', Array.from({ length: 5100 }, (_, at) => `# H${at}\n\nx\n\n`).join(''));
    const links = editLinks(await site.get('/Notes'));
    assert.deepEqual([links.length, links.filter(({ href }) => href.length > 50).length], [5000, 50]);
  });
});
