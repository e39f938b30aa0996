import assert from 'node:assert/strict';
import fs from 'node:fs';
import { before, suite, test } from 'node:test';
import * as openpgp from 'openpgp';
import { alice, bob, collection, multipart, part, signed, utf8 } from '#support/mail.js';
import { file, plain } from '#support/typed.js';
import { makeWebWiki, png, replace } from '#support/web.js';
import { mail } from '#support/wiki.js';

const bodyOf = (link) => new URL(link).searchParams.get('body')?.replaceAll('\r\n', '\n');

suite('a wiki in the browser', () => {
  let site;
  before(async () => {
    site = await makeWebWiki("{public: ['*'], proofs: true}");
    await site.writes(
      ['Garden', 'Sow the beans in May.\n\nSee [[Garden/Tools]], [[home]] and [[Pond]].'],
      ['Garden', 'Sow the peas in May.\n\nSee [[Garden/Tools]], [[home]] and [[Pond]].', replace],
      ['Garden', '- Größe: **Crème** brûlée', {}, bob],
      ['Garden/Tools', 'A spade for the [[Garden]]. `[[Home]]` is code.'],
      ['Home', 'Welcome. Peas are elsewhere.'],
      ['health', 'Eat beans.'],
    );
    fs.appendFileSync(site.path('spool/pages/Garden.md'), '\nBy hand.\n');
  });

  test('a page links to pages that exist, marks the others, and names its subpages and backlinks', async () => {
    const page = await site.get('/Garden');
    assert.deepEqual([page.href('Garden/Tools'), page.href('home')], ['/Garden/Tools', '/Home']);
    assert.deepEqual(page.all('.missing'), ['Pond']);
    assert.deepEqual(page.all('.neighbours'), ['SubpagesTools', 'Linked fromGarden/Tools']);
    assert.deepEqual((await site.get('/Home')).all('.neighbours'), ['Linked fromGarden']);
    assert.equal((await site.get('/Garden/Tools')).all('.crumbs')[0], 'Garden');
  });

  test('the front is the home page, and the page "health" has an address of its own', async () => {
    assert.match((await site.get('/')).words, /Welcome\./);
    const link = (await site.get('/?action=index')).href('health');
    assert.equal(link, '/health?action=show');
    assert.match((await site.get(link)).words, /Eat beans/);
    assert.equal((await site.get('/health?action=history')).href('Page'), link);
  });

  test('a missing page offers a page with a like name, or else to create it', async () => {
    const page = await site.get('/gar%20den');
    assert.deepEqual([page.status, page.href('Garden')], [404, '/Garden']);
    assert.equal(page.href('Create this page'), undefined);
    assert.equal(bodyOf((await site.get('/Pond')).href('Create this page')), 'Update-Page: Pond\n\n');
  });

  test('both forms of the signers give each line its own, and mark what nobody signed', async () => {
    for (const action of ['blame', 'signers']) {
      const parts = (await site.get(`/Garden?action=${action}`)).all('.signed');
      assert.equal(parts.length, 4);
      assert.match(parts[0], /^alice revision 2 .*Sow the peas/);
      assert.match(parts[1], /^alice revision 1 .*last signed by alice in revision 2.*See/);
      assert.match(parts[2], /^bob revision 3 .*Größe/);
      assert.match(parts[3], /^Unsigned not recorded yet .*By hand/);
    }
  });

  test('the history, an earlier revision and its source', async () => {
    const rows = (await site.get('/Garden?action=history')).all('tr').slice(1);
    assert.deepEqual(
      rows.map((row) => /^\S+ \S+ \S+/.exec(row)[0]),
      ['now Unsigned edit', '3 bob added', '2 alice replaced', '1 alice created'],
    );
    assert.match((await site.get('/Garden?rev=1')).all('article')[0], /^Sow the beans/);
    assert.match((await site.get('/Garden?action=raw&rev=2')).text, /^Sow the peas[^]*\[\[Pond]]\.\n$/);
    assert.equal((await site.get('/Garden?action=raw')).text, site.read('spool/pages/Garden.md'));
  });

  test('Source is a view with tabs, which leads to the bare text', async () => {
    const source = await site.get((await site.get('/Garden')).href('Source'));
    assert.match(source.all('.source')[0], /^Sow the peas.*\*\*Crème\*\* brûlée By hand\.$/);
    assert.deepEqual(
      [source.href('Page'), source.href('as a plain file')],
      ['/Garden', '/Garden?action=raw'],
    );
  });

  test('the tabs of an earlier revision stay at it', async () => {
    let view = await site.get('/Garden?rev=1');
    for (const label of ['Signers', 'Line by line', 'Source', 'History', 'Page']) {
      view = await site.get(view.href(label));
      assert.match(view.all('.note')[0], /after revision 1 of 3/, label);
      assert.match(view.words, /beans/, label);
      if (label !== 'History') assert.doesNotMatch(view.words, /peas|bob|Unsigned/, label);
    }
    const later = await site.get((await site.get('/Garden?action=blame&rev=2')).href('Later'));
    assert.match(later.all('.signed').at(-1), /^bob revision 3.*brûlée$/);
    assert.equal(later.href('Current'), '/Garden?action=blame');
  });

  test('the steps for editing name no keys, which a phone lacks', async () => {
    assert.doesNotMatch((await site.get('/Garden?action=edit')).words, /Ctrl/);
  });

  test('a comparison marks the words that changed, in either direction, and an edit by hand', async () => {
    const marks = async (query) => {
      const page = await site.get(`/Garden?action=diff${query}`);
      return [page.all('del').join(), page.all('ins').filter(Boolean).join()];
    };
    assert.deepEqual(await marks('&from=1&to=2'), ['beans', 'peas']);
    assert.deepEqual(await marks('&from=2&to=1'), ['peas', 'beans']);
    assert.deepEqual(await marks(''), ['', 'By hand.']);
  });

  test('a proof verifies with the key beside it, unless its mail held other updates too', async () => {
    const diff = await site.get('/Garden?action=diff&to=3');
    const [proof, key] = [
      await site.get(diff.href('the signed mail')),
      await site.get(diff.href("the signer's key")),
    ];
    const verificationKeys = await openpgp.readKey({ armoredKey: key.text });
    assert.equal(verificationKeys.getFingerprint().toUpperCase(), bob.fingerprint);
    const message = await openpgp.readMessage({ armoredMessage: proof.text });
    assert.match((await openpgp.verify({ message, verificationKeys, expectSigned: true })).data, /brûlée/);

    const other = await makeWebWiki("{public: ['*'], proofs: true}");
    const parts = [
      part('Open.', { 'Update-Page': 'A' }),
      part('Secret.', { 'Update-Page': 'A', 'Update-Action': 'store' }),
    ];
    await other.applies(signed(collection(parts)));
    assert.equal((await other.get('/A?action=proof&rev=1')).status, 404);
  });

  test('search ignores case and accents, needs every word, and marks them as they are written', async () => {
    const found = async (q) => {
      const page = await site.get(`/?action=search&q=${encodeURIComponent(q)}`);
      return [page.all('h2'), page.all('mark')];
    };
    assert.deepEqual(await found('CREME grosse'), [['Garden'], ['Größe', 'Crème']]);
    assert.deepEqual(await found('peas'), [
      ['Garden', 'Home'],
      ['peas', 'Peas'],
    ]);
    assert.deepEqual(await found('"peas are"'), [['Home'], ['Peas are']]);
    assert.deepEqual(await found('"may. see"'), [['Garden'], ['May. See']]);
    assert.deepEqual(await found('peas spade'), [[], []]);
    assert.equal((await found('tools'))[0][0], 'Garden/Tools');
    assert.equal((await site.get(`/?action=search&q=${'a+'.repeat(300)}`)).status, 400);
  });

  test('recent changes and the feed have every change, newest first', async () => {
    const titles = (await site.get('/?action=feed')).all('title').slice(1);
    assert.deepEqual(titles.slice(0, 2), [
      'Garden: Unsigned edit by hand on the server',
      'health: alice created the page',
    ]);
    assert.equal(titles.length, 7);
    assert.match(
      (await site.get('/?action=recent')).words,
      /bob added text \(revision 3\) Größe: Crème brûlée/,
    );
  });

  test("the help has the address, the key's fingerprint and examples that work", async () => {
    const help = await site.get('/?action=help');
    const key = await openpgp.readKey({
      armoredKey: (await site.get(help.href("Download the wiki's public key"))).text,
    });
    assert.ok(help.words.replaceAll(' ', '').includes(key.getFingerprint().toUpperCase()));
    assert.equal(help.href('wiki@example.org'), 'mailto:wiki@example.org');
    const fresh = await makeWebWiki(undefined, { receipts: true });
    for (const [, body] of help.text.matchAll(/Sandbox<\/span>\n\n([^<]*)/g)) await fresh.applies(mail(body));
    assert.equal(fresh.read('spool/pages/Sandbox.md'), '## Welcome\n\nGreetings from my garden.\n');
    assert.equal(fresh.store('Sandbox').length, 1);
  });

  test('what is asked wrongly gets a page that says so', async () => {
    for (const target of [
      '/Garden?rev=9',
      '/Garden?rev=x',
      '/Garden?rev=0',
      '/Garden?action=diff&to=9',
      '/Garden?action=blame&part=2',
      '/Garden?action=constructor',
      '/?action=recent&part=201',
      '/a/../Garden',
      '/%ff',
      '/Garden?action=attachment&name=../../pages/Garden.md',
    ])
      assert.deepEqual((await site.get(target)).all('h1'), ['Not found'], target);
    assert.equal((await site.get('/Garden/?a%0d%26b=1')).headers.location, '/Garden?a%0D%26b=1');
  });
});

suite('the links that open a mail', () => {
  test('they add to the page, correct a phrase and edit it', async () => {
    const site = await makeWebWiki();
    await site.writes(['Q&A #1/ü?', 'One & two.\n\nMore.']);
    const page = await site.get('/Q%26A%20%231/%C3%BC%3F');
    const labels = ['Add to this page', 'Edit this page', 'Correct a phrase', 'Subscribe'];
    const [add, edit, phrase, subscribe] = labels.map((label) => bodyOf(page.href(label)));
    await site.applies(mail(`${add}Four.`));
    await site.applies(mail(edit.replace('two', 'three')));
    await site.refuses(mail(phrase), 'malformed');
    await site.applies(mail(phrase.replace('Old: ', '$&Four').replace('New: ', '$&Five')));
    assert.equal(site.read('spool/pages/Q&A #1/ü?.md'), 'One & three.\n\nMore.\n\nFive.\n');
    await site.refuses(mail(edit.replace('two', 'six')), 'stale');
    assert.equal(subscribe, 'Update-Page: Q&A #1/ü?\nUpdate-Action: subscribe\n\n');
  });

  test('they hold no name that the site would change', async () => {
    const site = await makeWebWiki();
    await site.writes(['A Update-Action: store', '# One\n\nx']);
    const named = '/A%20Update-Action:%20store';
    for (const target of [named, `${named}?action=edit`, '/*bold*', '/%20space'])
      assert.doesNotMatch((await site.get(target)).text, /mailto:/);
  });
});

test('an old name leads to the renamed page, and so do the links to it', async () => {
  const site = await makeWebWiki('{public: [A, B, C, Home]}');
  const action = (page, what) => [page, '', { 'Update-Action': what }];
  await site.writes(['A', 'Text.'], ['Home', '[[A]]'], action('A', 'rename B'), action('B', 'rename C'));
  assert.deepEqual(
    [(await site.get('/A')).headers.location, (await site.get('/Home')).href('A')],
    ['/C', '/C'],
  );
  assert.deepEqual((await site.get('/C')).all('.neighbours'), ['Linked fromHome']);
  assert.equal((await site.get('/C?action=blame')).href('revision 1 of A'), '/A?action=diff&to=1');
  await site.writes(action('C', 'rename Secret'), action('Secret', 'rename B'));
  for (const target of [
    '/C',
    '/C?action=history',
    '/B',
    '/B?action=history',
    '/?action=recent',
    '/?action=feed',
  ])
    assert.doesNotMatch((await site.get(target)).text, /Secret/, target);
  assert.equal((await site.get('/C')).status, 404);

  await site.writes(action('B', 'delete'));
  const reader = await site.signIn('alice');
  assert.match((await site.get('/B', reader)).words, /This page was deleted/);
  await site.applies(mail(bodyOf((await site.get('/B?rev=1', reader)).href('Bring back this revision'))));
  assert.match((await site.get('/B')).words, /Text\..*alice brought back revision 1/);
});

test('only a raster picture is shown in place, whatever its name and label say', async () => {
  const site = await makeWebWiki();
  const svg = '<svg xmlns="http://www.w3.org/2000/svg"><script>alert(1)</script></svg>';
  const parts = [plain('Files.'), file('real.png', 'image/png', png), file('fake.png', 'image/png', svg)];
  await site.applies(mail(multipart('mixed', parts), { Subject: 'Files' }));
  const page = await site.get('/Files');
  const pictures = page.elements.filter(({ name }) => name === 'img');
  assert.equal(pictures.length, 1);
  const [real, fake] = [await site.get(pictures[0].attribs.src), await site.get(page.href('fake.png'))];
  assert.deepEqual([real.headers['content-type'], real.bytes], ['image/png', png]);
  assert.deepEqual([fake.headers['content-type'], fake.text], ['application/octet-stream', svg]);
  assert.match(fake.headers['content-disposition'], /^attachment; filename="fake.png"/);
  assert.match(fake.headers['content-security-policy'], /sandbox/);
});

test("a sender's name and text are text in every view", async () => {
  const site = await makeWebWiki();
  const name = `"'><img src=x onerror=a>&amp;`;
  const text = `</title></p><script>a</script>\u0001\ufffe [x](javascript:a) ${name}`;
  await site.writes([name, text], [name, `${text} b`, replace], ['Other', `[[${name}]]`]);
  const own = [
    '',
    'action=blame',
    'action=signers',
    'action=history',
    'action=diff&to=2',
    'rev=1',
    'action=backlinks',
  ];
  const general = [
    'index',
    'recent',
    'feed',
    `search&q=${encodeURIComponent(name)}`,
    `login&page=${encodeURIComponent(name)}`,
  ];
  for (const target of [
    ...own.map((query) => `/${encodeURIComponent(name)}?${query}`),
    ...general.map((view) => `/?action=${view}`),
  ]) {
    const { status, elements, text: source } = await site.get(target);
    assert.equal(status, 200, target);
    assert.ok(source.includes('&lt;img'), target);
    assert.ok(!source.includes('\u0001') && !source.includes('\ufffe'), target);
    for (const { name: tag, attribs } of elements) {
      assert.ok(tag !== 'script' && tag !== 'img' && !('onerror' in attribs), target);
      assert.match('href' in attribs ? attribs.href : '/', /^(?:\/(?!\/)|#|mailto:)/, target);
    }
  }
});

test('long lists and pages come in parts that lose nothing', async () => {
  const site = await makeWebWiki();
  const parts = Array.from({ length: 101 }, (_, index) => part(`Entry ${index}.${'\nx'.repeat(9)}`));
  await site.applies(signed(collection(parts, { 'Update-Page': 'Log' }), alice));
  const gather = async (target, name) => {
    const page = await site.get(target);
    assert.equal(page.all('.parts').length, 2, target);
    return [page.all(name), ...(page.href('Next') ? await gather(page.href('Next'), name) : [])];
  };
  const sizes = async (target, name) => (await gather(target, name)).map(({ length }) => length);
  assert.deepEqual(await sizes('/Log?action=history', '.excerpt'), [100, 1]);
  assert.deepEqual(await sizes('/?action=recent', '.change'), [50, 50, 1]);
  assert.deepEqual(await sizes('/Log?action=blame', '.number'), [1000, 110]);
  assert.deepEqual(await sizes('/Log?action=diff&from=0', '.added'), [1000, 110]);
  for (const target of ['/?action=recent', '/Log?action=diff&from=0', '/Log?action=history']) {
    const { status, words } = await site.get(`${target}&part=4`);
    assert.deepEqual([status, /does not have that many parts/.test(words)], [404, true], target);
  }

  const huge = `${'ä'.repeat(1000)}\n`.repeat(300) + 'ö'.repeat(300_000);
  site.write('spool/pages/Huge.md', huge);
  assert.equal((await gather('/Huge', 'article')).join('').replaceAll(' ', ''), huge.replaceAll('\n', ''));
  assert.equal(
    (await gather('/Huge?action=source', '.source')).join('').replaceAll(' ', ''),
    huge.replaceAll('\n', ''),
  );
  fs.truncateSync(site.path('spool/pages/Huge.md'), 33 * 2 ** 20);
  assert.equal((await site.get('/Huge')).status, 413);
  assert.match(
    (await site.get('/?action=search&q=entry')).words,
    /1 page found.*Of 1 page that could not be read/,
  );
});

test('a page that cannot be read, or is all accents, takes no other with it', async () => {
  const site = await makeWebWiki();
  site.write('spool/pages/Home.md', 'Plain.');
  site.write('spool/pages/Marks.md', `a${'\u0301'.repeat(1e6)}${'\u0323'.repeat(1e6)}`);
  fs.symlinkSync('Loop.md', site.path('spool/pages/Loop.md'));
  assert.deepEqual((await site.get('/?action=search&q=plain')).all('h2'), ['Home']);
  assert.deepEqual([(await site.get('/Home')).status, (await site.get('/Loop')).status], [200, 503]);
});

test('the demo shows commands in place of mail, until it has an address', async () => {
  const site = await makeWebWiki();
  const pages = async () =>
    (await site.get('/?action=help')).words + (await site.get('/?action=login')).words;
  await site.prints(['key', 'generate', 'Wiki', '--site-key']);
  site.write('config/site.yaml', "web: {public: ['*']}");
  assert.doesNotMatch(await pages(), /npx/);
  await site.prints(['key', 'generate', 'Guest', '--user', 'demo-guest']);
  await site.prints(['allow', 'demo-guest', 'Update:*']);
  assert.match(await pages(), /npx moinspool send .* --sign demo-guest.*npx moinspool web link demo-guest/);
  assert.doesNotMatch(await pages(), /Thunderbird|Mail me/);
  site.write('config/site.yaml', "web: {public: ['*']}\naddresses: [wiki@example.org]");
  assert.match(await pages(), /Thunderbird.*Mail me a link/);
  assert.doesNotMatch(await pages(), /npx/);
});

test('the syntax follows the ending of the page files, unless it is set', async () => {
  for (const [web, extension, bold] of [
    ['', '.txt', []],
    ['', '.moin', ['b']],
    [', syntax: Markdown', '.txt', ['a']],
  ]) {
    const site = await makeWebWiki(`{public: '*'${String(web)}}`, { page_extension: extension });
    site.write(`spool/pages/A${String(extension)}`, Buffer.from(utf8("**a** '''b'''"), 'latin1'));
    assert.deepEqual((await site.get('/A')).all('strong'), bold);
  }
});

test("the key directory has the site's key under the hash of its address, and no user's", async () => {
  const site = await makeWebWiki();
  await site.prints(['key', 'generate', 'Joe <Joe.Doe@Example.ORG>', '--site-key']);
  // The example of the Web Key Directory's specification.
  const hash = 'iy9q119eutrkn8s1mk4r39qejnbu3n5q';
  for (const path of [`hu/${hash}?l=Joe.Doe`, `example.org/hu/${hash}`]) {
    const key = await openpgp.readKey({
      binaryKey: (await site.get(`/.well-known/openpgpkey/${path}`)).bytes,
    });
    assert.deepEqual([key.getUserIDs(), key.isPrivate()], [['Joe <Joe.Doe@Example.ORG>'], false]);
  }
  const paths = [
    'policy',
    'example.org/policy',
    `example.com/hu/${hash}`,
    'hu/kei1q4tipxxu1yj79k9kfukdhfy631xe',
  ];
  const statuses = [];
  for (const path of paths) statuses.push((await site.get(`/.well-known/openpgpkey/${path}`)).status);
  assert.deepEqual(statuses, [200, 200, 404, 404]);
});
