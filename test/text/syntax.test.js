import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { formatIn } from '#dist/text/syntax.js';
import { makeWebWiki } from '#support/web.js';
import { mail } from '#support/wiki.js';

suite('a page names its syntax', () => {
  test('by a #format line among the instructions at its very top', () => {
    for (const [text, syntax] of [
      ['#format wiki', 'moin'],
      ['\ufeff## renamed\r\n#acl All:read\r\n#FORMAT Wiki \r\nText', 'moin'],
      ['#format text_markdown\n# Title\n', 'markdown'],
      ['#format md\n', 'markdown'],
      ['#format plain\n', 'plain'],
      ['#format highlight python\n', 'plain'],
      ['#format the disk first\n'],
      ['# Title\n#format wiki\n'],
      ['#language en\n\n#format wiki\n'],
      [' #format wiki\n'],
    ])
      assert.equal(formatIn(Buffer.from(text))?.syntax, syntax, text);
  });

  test('for its view, links, sections and audit, and no insert changes it', async () => {
    const site = await makeWebWiki();
    const send = async (text) => site.send(await mail(`Update-Page: ${text}`));
    await send("Notes\n\n#format wiki\n= Gate =\n'''It''' sticks, see OldShed.\n= Hedge =\nCut.");
    await send('OldShed\n\n## Roof');
    await send('Notes\nUpdate-Section: Gate\n\nOiled.');
    await send('OldShed\n\n#format plain');
    await send('OldShed\nUpdate-Section: Roof\n\n#format plain');
    const page = await site.get('/Notes');
    assert.deepEqual(page.all('h2').slice(0, 2), ['Gate', 'Hedge']);
    assert.ok(page.elements.some(({ attribs }) => attribs['aria-label'] === 'Edit the section Hedge'));
    assert.match(site.read('spool/pages/Notes.md'), /Oiled\.\n= Hedge =/);
    assert.equal((await site.get('/OldShed')).all('h2')[0], 'Roof');
    assert.equal((await site.get('/OldShed?action=backlinks')).href('Notes'), '/Notes');
    assert.match(await site.prints(['audit']), /The audit passed/);
  });
});
