import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { limits } from '#dist/web/limits.js';
import { makeWebWiki } from '#support/web.js';

async function wikiOf(pages, web) {
  const site = await makeWebWiki(web);
  const add = (more) => {
    for (const [name, text] of Object.entries(more)) {
      fs.mkdirSync(path.dirname(site.path(`spool/pages/${name}`)), { recursive: true });
      site.write(`spool/pages/${name}.md`, text);
    }
  };
  add(pages);
  const ask = (q, more = '') => site.get(`/?action=search&q=${encodeURIComponent(q)}${more}`);
  /** The names in their order, with "~" in front of the close matches. */
  const found = async (q) => {
    const { elements, all } = await ask(q);
    const isNote = ({ attribs }) => attribs.class === 'note';
    const note = elements.filter((element) => element.name === 'h2' || isNote(element)).findIndex(isNote);
    return note < 0 ? all('h2') : all('h2').toSpliced(note, 0, '~');
  };
  const finds = async (table) => {
    for (const [q, names] of table) assert.deepEqual([q, await found(q)], [q, names]);
  };
  return { site, add, ask, found, finds };
}

test('search looks at what the reader sees, and so do its passages', async () => {
  const { ask, finds } = await wikiOf({
    Key: 'It is behind the **red** door. See [the map](https://example.org/hidden) & <b>.\n\n![A drawing](attachment:0123456789abcdef-plan.png)',
    Old: "#format wiki\n## remark\n'''Wet''' floor\n<<Include(Key)>>",
  });
  await finds([
    ['"red door"', ['Key']],
    ['drawing plan.png', ['Key']],
    ['"wet floor"', ['Old']],
    ...['hidden', '0123456789abcdef', 'attachment', 'format', 'remark', 'strong', 'amp'].map((q) => [q, []]),
  ]);
  const page = await ask('red map');
  assert.match(page.all('.results')[0], /^Key It is behind the red door\. See the map & <b>\./);
  assert.deepEqual(page.all('mark'), ['red', 'map']);
});

test('names come before headings and text, and whole words before fragments', async () => {
  const { finds } = await wikiOf({
    'Team meeting': 'Mondays.',
    'Tea/Cups': 'Six.',
    'Recipes/Tea': 'Boil water.',
    'Recipes/Tea cake': 'Bake it.',
    Drinks: '# Tea\n\nHot.',
    Blog: `Tea once. ${'Other things. '.repeat(50)}`,
    Notes: 'Tea, tea and tea.',
    Apart: 'A red hat lies beside the green door.',
    Together: 'A green hat lies beside the red door.',
  });
  await finds([
    ['tea', ['Recipes/Tea', 'Recipes/Tea cake', 'Tea/Cups', 'Drinks', 'Notes', 'Blog', 'Team meeting']],
    ['red door', ['Together', 'Apart']],
    ['"tea boil"', []],
  ]);
});

test('punctuation, quotation marks and width do no harm, and names with signs are found', async () => {
  const { ask, finds } = await wikiOf({
    A: 'Don’t reset the boiler—ever. Use C++ and the .env file. Error E‑1234 in v1.2.3. ＰＸ２００',
    B: 'The boiler, reset. Use C# or C in any env. Write an e-mail to bob@example.org about /etc/hosts, v12.3.',
    D: 'WikiName, snake_case, JavaScript.',
  });
  const quoted = ['"%"', '“%”', '„%“', '« % »', '「%」', "'%'", '‘%’', '＂%＂'];
  await finds([
    ...quoted.map((marks) => [marks.replace('%', 'reset the boiler'), ['A']]),
    ...quoted.map((marks) => [marks.replace('%', 'reset boiler'), []]),
    ...["don't", 'dont', 'donʼt', '(ever)?', 'c++', 'E-1234', 'e1234', '1234', 'px200', 'ｅｖｅｒ'].map(
      (q) => [q, ['A']],
    ),
    ...['C#', 'email', 'bob@example.org', '/etc/hosts', 'reset,write'].map((q) => [q, ['B']]),
    ...['wikiname', 'wiki name', 'snake case', 'snake_case', 'JAVASCRIPT', 'vascr'].map((q) => [q, ['D']]),
    ['.env', ['A', '~', 'B']],
    ['v1.2.3', ['A', '~', 'B']],
    ['v1.2.4', []],
  ]);
  assert.deepEqual((await ask('px200')).all('mark'), ['ＰＸ２００']);
});

test('a syllable matches no part of another, and scripts without spaces are found', async () => {
  const { ask, finds } = await wikiOf({
    Ja: 'ばらの温室の窓を\n閉めてください。ﾊﾟﾝ',
    Ko: `각 온실에서 ${'물을'.normalize('NFD')} 주세요.`,
    Th: 'กรุณาปิดหน้าต่างเรือนกระจก',
    Zh: '请关闭花园的大门。',
  });
  await finds([
    ...['가', '무', 'は', 'はら', 'ハン'].map((q) => [q, []]),
    ...['温室', 'ばら', 'パン', '窓を閉め'].map((q) => [q, ['Ja']]),
    ...['각', '온실', '물'].map((q) => [q, ['Ko']]),
    ['หน้าต่าง', ['Th']],
    ['花园', ['Zh']],
    ['온실은', ['~', 'Ko']],
    ['温室は窓', ['~', 'Ja']],
    ['如何关闭大门', ['~', 'Zh']],
  ]);
  assert.deepEqual((await ask('온실')).all('mark'), ['온실']);
});

test('other forms, slips and spare words give close matches, after the exact ones', async () => {
  const { finds } = await wikiOf({
    Heating: 'Reset the boiler with the red button.',
    Tomato: 'Stop watering in autumn.',
    Salad: 'Two tomatoes and a battery.',
  });
  await finds([
    ['tomatoes', ['Salad', '~', 'Tomato']],
    ['batteries', ['~', 'Salad']],
    ['stopped', ['~', 'Tomato']],
    ...[
      'How do I reset the boiler?',
      'bioler',
      'bolier',
      'boilr',
      'boiller',
      'voiler',
      'reset boiler autumn',
      'reset the bioler with the red buton',
    ].map((q) => [q, ['~', 'Heating']]),
    ...['"bioler"', '"red autumn" boiler reset', 'bxxler', 'how do we'].map((q) => [q, []]),
  ]);
});

test('a passage deep in a long page has its hit marked, and results come in parts', async () => {
  const many = Array.from({ length: 21 }, (_, number) => [`P${number}`, number ? 'Apple.' : 'Apples.']);
  const { ask } = await wikiOf({
    Long: `${'Größe 😀 ﬁn. '.repeat(3000)}Needle here.`,
    ...Object.fromEntries(many),
  });
  assert.deepEqual((await ask('needle')).all('mark'), ['Needle']);
  assert.equal((await ask('apples')).all('h2').length, 20);
  assert.match((await ask('apples', '&part=2')).words, /1 page found.*Close matches: 20 pages.*P20 /);
});

test('a page that is one endless word takes no other with it', async () => {
  const { finds } = await wikiOf({ Noise: 'A'.repeat(8e6), Home: 'Plain.' });
  await finds([['plain', ['Home']]]);
});

test('a search that finds nothing offers to create the page, unless a like name has one', async () => {
  const { site, ask } = await wikiOf({});
  await site.writes(['Shed', 'A hoe.']);
  await site.prints(['page', 'rename', 'Shed', 'Barn']);
  const link = new URL((await ask(' Compost  heap ')).href('Create this page') ?? '');
  assert.equal(link.searchParams.get('body'), 'Update-Page: Compost heap\r\n\r\n');
  for (const q of ['hoe', 'shed', '../x'])
    assert.equal((await ask(q)).href('Create this page'), undefined, q);
  assert.match((await ask('shed')).words, /Did you mean Barn\?/);
});

test('pages that the visitor may not read change no order, count or close match', async () => {
  const { add, ask } = await wikiOf(
    { 'Open/A': 'Apple apple pear boiler.', 'Open/B': 'Apple pear pear.' },
    '{public: [Open/*]}',
  );
  const queries = ['apple pear', 'bioler', 'boiler secret', 'Secret', 'apples'];
  const answers = () => Promise.all(queries.map(async (q) => (await ask(q)).text));
  const without = await answers();
  add({ Secret: 'Apple bioler secret.', Other: 'Apples. '.repeat(500) });
  assert.deepEqual(await answers(), without);
});

test('a search for the name of a closed page looks as if there were none', async () => {
  const { add, ask } = await wikiOf({ Home: 'Welcome.' });
  const answers = async () => [(await ask('Payroll')).text, (await ask('Payroll/May')).text];
  const before = await answers();
  add({ Payroll: '#acl Boss:read All:\nSums.' });
  assert.deepEqual(await answers(), before);
});

test('a long page is searched as it reads, and its links count', async () => {
  const log = `${'A line of the log.\n\n'.repeat(10_000)}The **red** [door](Shed.md).\n\n<!-- remark -->\n`;
  const { site, finds } = await wikiOf({ Log: log, Shed: 'A hoe.' });
  await finds([
    ['"red door"', ['Log']],
    ['remark', []],
  ]);
  assert.deepEqual((await site.get('/Shed')).all('.neighbours'), ['Linked fromLog']);
});

test('pages that memory does not hold are read while there is time, and then only their names are searched', async (t) => {
  const usual = { ...limits };
  t.after(() => Object.assign(limits, usual));
  limits.searchText = 0;
  const { ask, finds } = await wikiOf({ Shed: 'The key is here.', Key: 'It is red.' });
  await finds([['key', ['Key', 'Shed']]]);
  assert.doesNotMatch((await ask('key')).text, /only the name/);
  limits.time = 0;
  await finds([['key', ['Key']]]);
  assert.match(
    (await ask('key')).text,
    /Of 2 pages that could not be read in time .* only the name was searched/,
  );
});
