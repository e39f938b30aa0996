// A page's text through models of mail programs, the reader and the merge.
import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import fc from 'fast-check';
import { patchFor } from '#dist/actions/shared/patch-for.js';
import { closingLine, draftOf, linkToCorrect, openingLinesOf } from '#dist/protocol/correction.js';
import { applyPatch } from '#dist/text/patch.js';
import { repliers, samples, senders, unmarked, wordsToAlter } from '#support/round-trip.js';
import { asReply, both, flowed, html, plain, read, wiki } from '#support/typed.js';

const place = { page: 'Notes', base: 1 };
const opening = `${openingLinesOf(place)}\n`;
const footer = 'Alice of plot nine\n020 7946 0000\n';
const answerWith = (text) =>
  `Below is the text.\n\nReceipt: 499000x${'ab'.repeat(12)}\n\n${draftOf({ ...place, text })}`;

/** The page after this mail, and all that its author is told. */
function after(page, entity, headers) {
  const update = read(entity, { ...wiki, headers });
  const patch = patchFor({ ...update, syntax: 'markdown', isTyped: true }, Buffer.from(page));
  return {
    text: applyPatch(Buffer.from(page), patch).toString(),
    notes: `${update.notes} ${String(patch.notes)}`,
  };
}

const pages = fc
  .constantFrom(...Object.values(samples))
  .chain((blocks) => fc.shuffledSubarray(Object.values(blocks), { minLength: 3 }))
  // One line alone that has lost its spaces shows no habit.
  .filter((blocks) => blocks.some((block) => block.includes('beans')))
  .map((blocks) => `Start.\n\n${blocks.join('\n\n')}\n`);

/** `trip` gives the page that a mail with the second text makes of the first. */
function holdsExactly(trip, ...more) {
  const property = fc.property(pages, fc.nat(), ...more, (marked, pick, ...rest) => {
    const [page, words] = [unmarked(marked), wordsToAlter(marked)];
    const word = words[pick % words.length];
    const other = /\p{sc=Han}/u.test(word) ? '木曜' : ['ox', 'incomprehensibilities'][pick % 2];
    for (const text of [page, page.replace(word, other)]) {
      try {
        assert.equal(trip(page, text, ...rest), text);
      } catch (error) {
        const [isClosed] = rest;
        const isUnclear = /unclear whether the mail's last lines/.test(error.message);
        if (isClosed || !isUnclear || !/^-- $|^From: /m.test(page)) throw error;
      }
    }
  });
  fc.assert(property, { seed: 7, numRuns: 40, includeErrorInReport: true });
}

suite('a text comes back as it was, but for the word that was altered', () => {
  for (const [name, send] of Object.entries(senders))
    test(name, () => {
      const trip = (page, text, isClosed, hasFooter, isReply) => {
        const draft = isClosed ? draftOf({ ...place, text }) : opening + text;
        const mail = send(draft, hasFooter ? footer : '', isReply && answerWith(page));
        return after(page, mail, isReply ? asReply : undefined).text;
      };
      holdsExactly(trip, fc.boolean(), fc.boolean(), fc.boolean());
    });

  for (const [name, reply] of Object.entries(repliers))
    test(`a reply from ${name}`, () => {
      const trip = (page, text, isClosed) => {
        const draft = isClosed || /Windows/.test(name) ? draftOf({ ...place, text }) : opening + text;
        return after(page, reply(draft, answerWith(page)), asReply).text;
      };
      holdsExactly(trip, fc.boolean());
    });

  test('from a link, in each program', () => {
    for (const block of Object.values(samples).flatMap(Object.values)) {
      const text = `${unmarked(block)}\n\n- a\n  - b\n  - c\n`;
      const link = linkToCorrect('wiki@example.org', { ...place, text });
      const draft = link && new URL(link).searchParams.get('body').replaceAll('\r', '');
      for (const [name, send] of link ? Object.entries(senders) : [])
        assert.equal(after(text, send(draft, footer)).text, text, name);
    }
  });
});

suite('what the author does to the spacing takes effect', () => {
  const long = 'This paragraph is much longer than a line of any mail, so that it is sure to be wrapped';
  const page = `- a\n  - b\n  - c\n- d\n\nOne two.\nThree  four.\n\n${long} here. And it goes on for a good while.\n\n\tone\n\ttwo\n\nsome thing\n`;
  const edits = {
    'indenting an item': ['- d', '  - d'],
    'taking an indentation away': ['  - c', '- c'],
    'adding an item': ['  - b', '- new\n  - b'],
    'removing an item': ['  - b\n', ''],
    'moving an item': ['  - b\n  - c\n- d', '- d\n  - c\n  - b'],
    'splitting a line': ['One two.', 'One\ntwo.'],
    'splitting a paragraph': ['here. And', 'here.\n\nAnd'],
    'joining lines': ['two.\nThree', 'two. Three'],
    'joining paragraphs': ['- d\n\n', '- d\n'],
    'adding blank lines': ['- a\n  - b\n  - c\n', '- a\n\n  - b\n\n  - c\n\n'],
    'adding a line below a long one': ['while.\n', 'while.\nA new line.\n'],
    'adding code': ['four.\n', 'four.\n\n    new  code\n      more\n'],
    'adding a line among tabs': ['\ttwo', '\tnew\n\ttwo'],
    'removing a double space': ['Three  four', 'Three four'],
    'joining words': ['some thing', 'something'],
  };
  const keepers = Object.entries(senders).filter(([name]) => !/swallows/.test(name));
  for (const [name, [old, fresh]] of Object.entries(edits))
    test(name, () => {
      const text = page.replace(old, fresh);
      const draft = draftOf({ ...place, text });
      for (const [program, send] of keepers)
        assert.equal(after(page, send(draft, footer)).text, text, program);
      assert.equal(after(page, flowed(draft.replaceAll('\t', '    ').replace(/^ /gm, '  '))).text, text);
    });

  test('no line that was added or removed is lost or brought back', () => {
    const edit = fc.record({
      at: fc.nat(),
      adds: fc.constantFrom(undefined, 'Fresh line.', '  - fresh', ''),
    });
    const property = fc.property(
      pages,
      fc.array(edit, { maxLength: 4 }),
      fc.constantFrom(...keepers),
      (marked, all, [, send]) => {
        const lines = unmarked(marked).split('\n').slice(1, -1);
        for (const { at, adds } of all)
          lines.splice(at % lines.length, adds === undefined ? 1 : 0, ...(adds === undefined ? [] : [adds]));
        const text = `Start.\n${lines.join('\n').replace(/\n+$/, '')}\n`;
        const filled = (whole) =>
          whole
            .split('\n')
            .map((line) => line.replace(/\s/g, ''))
            .filter(Boolean);
        assert.deepEqual(
          filled(after(unmarked(marked), send(draftOf({ ...place, text }), footer)).text),
          filled(text),
        );
      },
    );
    fc.assert(property, { seed: 7, numRuns: 200, includeErrorInReport: true });
  });

  test('new and moved lines beside full ones stay lines', () => {
    const [full, other] = ['Ask Bob', 'Ask Ida'].map(
      (start) => `${start} before you do that, since nobody else has a key to the shed door`,
    );
    for (const [old, text] of [
      [`${full}\n`, `${full}\nThanks\n`],
      [`${long}\n`, `${long}\nThanks\n`],
      ['Then go\n', `${full}\nThen go\n`],
      ['One.\nTwo.\n', `One.\n${full}\nMore.\nTwo.\n`],
      [`${full}\n${other}\n`, `${other}\n${full}\n`],
    ])
      assert.equal(after(old, plain(opening + text)).text, text);
  });

  test('all of it in plain and preformatted text, and a broken line in any mail that shows its breaks', () => {
    const [list, flat] = ['- a\n  - b\n  - c\n', '- a\n- b\n- c\n'];
    assert.equal(after(list, senders['preformatted HTML'](opening + flat, '')).text, flat);
    assert.equal(after(list, plain(opening + flat)).text, flat);
    const broken = `${long.replace('sure ', 'sure\n')}\n`;
    assert.equal(after(`${long}\n`, flowed(opening + broken)).text, broken);
  });
});

suite('what cannot be told apart', () => {
  test('the receipt names what was put back, and what may have been lost', () => {
    const list = '- a\n  - b\n  - c\n';
    const flat = after(list, flowed(`${opening}- a\n- b\n- c\n`));
    assert.equal(flat.text, list);
    assert.match(flat.notes, /seems to have changed indentation.*"Update-Action: replace"/);
    const lone = after('- a\n  - b\n', flowed(`${opening}- a\n- b\n`));
    assert.equal(lone.text, '- a\n- b\n');
    assert.match(lone.notes, /One line has fewer spaces/);
    assert.match(
      after('a\n', plain(`${opening}b\n\n${closingLine}\nc\n`)).notes,
      /below the line .* left off/,
    );
    assert.match(after('a\n', html(`${opening.replaceAll('\n', '<br>')}<b>a</b>`)).notes, /formatting/);
  });

  const refusals = {
    "a footer in place of the page's own": [
      plain(`${opening}Text.\n-- \n${footer}`),
      /unclear whether the mail's last/,
    ],
    'words on the closing line': [
      plain(`${opening}Text.\n${closingLine} More.\n`),
      /other words on the line/,
    ],
    'an opening line below the base': [
      plain(`${opening}Update-Section: A\n\nText.\n${closingLine}\n`),
      /unclear whether the line/,
    ],
    'a misspelt opening line': [
      plain(`${opening.trim()}\nUpdate-Sektion: A\n\nText.\n${closingLine}\n`),
      /misspelt/,
    ],
    'words above the opening lines': [
      both('x', `<pre>Hello.\n${opening}Text.\n${closingLine}\n</pre>`),
      /not at the top/,
    ],
    'the page as a browser shows it': [
      html(`${opening.replaceAll('\n', '<br>')}<h2>Title</h2>`),
      /formatted headings/,
    ],
    'too long a text': [plain(opening + 'word '.repeat(220_000)), /too long/],
  };
  for (const [name, [mail, message]] of Object.entries(refusals))
    test(`${name} is refused`, () => assert.throws(() => after('Text.\n-- \nBob\n', mail), { message }));
});

test("a page's own footer stays without the closing line, and the author's stays off", () => {
  const [page, text] = ['Bob', 'Rob'].map((name) => `Text.\n\n-- \n${name} of the northern plots\n`);
  for (const below of ['', `\n-- \n${footer}`])
    assert.equal(after(page, plain(opening + text + below)).text, text);
});

test('a reply that quotes only the copied lines leaves them off', () => {
  const page = `${unmarked(samples.moin['another mail'])}\n\n-- \nBob of the northern plots\n`;
  const text = page.replace('Keys', 'Locks');
  for (const reply of [repliers['Gmail on the web'], repliers['Apple Mail in plain text']])
    assert.equal(after(page, reply(opening + text, opening + page), asReply).text, text);
});

test('a page may start with an opening line, and hold the closing line', () => {
  const text = `Update-Action: delete\n\n${closingLine}\n\nMore.\n`;
  assert.equal(
    after(text, plain(draftOf({ ...place, text: `${text}New.\n` }) + footer)).text,
    `${text}New.\n`,
  );
});

test("a page's own closing line ends nothing, also in a mail that has no other", () => {
  const text = `Start.\n${closingLine}\nMore.\n`;
  assert.equal(after(text, plain(opening + text)).text, text);
  assert.throws(() => after(text, plain(opening + text + footer.repeat(2))), /unclear whether/);
  assert.equal(after(text, plain(draftOf({ ...place, text: 'Start.\n' }))).text, 'Start.\n');
});

test("a page may quote the site's answer", () => {
  const text = `Start.\n\nOn 02/03/2026 09:14, wiki@example.org wrote:\n${answerWith('Old.').replace(/^(?=.)/gm, '> ')}`;
  const altered = text.replace('Start', 'Begin');
  assert.equal(after(text, plain(draftOf({ ...place, text: altered }))).text, altered);
});

test('a marked footer stays off a text that is all code', () => {
  const page = '```\nwater north\n```\n';
  const text = page.replace('north', 'south');
  const reply = repliers['Gmail on a phone'](opening + text, answerWith(page));
  assert.equal(after(page, reply, asReply).text, text);
});

test('one word of a very long page is changed, if the rest comes back whole', () => {
  const page = Array.from({ length: 20_000 }, (_, line) => `  line ${line} ${'of text '.repeat(8)}.\n`).join(
    '',
  );
  const text = page.replace('line 9000 ', 'row 9000 ');
  assert.ok(after(page, plain(opening + text)).text === text);
});
