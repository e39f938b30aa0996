import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { multipart } from '#support/mail.js';
import { both, flowed, html, plain, read, wiki, withHeaders } from '#support/typed.js';

const change = 'Update-Action: change\n';
const long = 'the gate to the north field is locked at dusk, and the key hangs in the shed';

suite('a phrase to exchange', () => {
  const [start, end] = [long.slice(0, 55), long.slice(55)];
  for (const [how, { entity, headers }] of Object.entries({
    typed: { entity: plain(`${change}Update-Old: teh\nUpdate-New: ${long}\n`) },
    'without an action': { entity: plain(`Update-Old: teh\n\nUpdate-New: ${long}\n\n-- \nAlice\n`) },
    'wrapped by format=flowed': { entity: flowed(`Update-Old: teh \nUpdate-New: ${start}\n${end}\n`) },
    'in HTML': { entity: html(`<p>Update-Old:&nbsp;<b>teh</b></p><p>Update-New: ${long}</p>`) },
    'wrapped for good in the plain version': {
      entity: both(
        `Update-Old: teh\nUpdate-New: ${start.trim()}\n${end}\n`,
        `<div>Update-Old: teh</div><div>Update-New: ${long}</div>`,
      ),
    },
    'in headers': { entity: plain(''), headers: { 'Update-Old': '=?UTF-8?Q?teh?=', 'Update-New': long } },
    "at the top of a program's text": {
      entity: plain(`Update-Old: teh\nUpdate-New: ${long}\n`),
      headers: { 'Update-Page': 'A' },
    },
  }))
    test(`is read ${how}`, () => {
      const { action, exchange, text, notes } = read(entity, { ...wiki, headers });
      assert.deepEqual([action, exchange, text, notes], ['change', { old: 'teh', new: long }, '', '']);
    });

  test('can be deleted, and a greeting below it is named as unused', () => {
    assert.equal(read(plain('Update-Old: teh\nUpdate-New:\n'), wiki).exchange.new, '');
    assert.match(read(plain('Update-Old: teh\nUpdate-New: the\n\nThanks\n'), wiki).notes, /was not used/);
  });
});

test('a section goes with an insert, a replace, a change and a show', () => {
  for (const lines of ['', 'Update-Action: replace\n', `${change}Update-Base: 2\n`, 'Update-Action: show\n'])
    assert.equal(read(plain(`${lines}Update-Section: Step 3\n\nText\n`), wiki).section, 'Step 3');
  const headers = { 'Update-Section': '=?UTF-8?Q?Gr=C3=BC=C3=9Fe?=' };
  assert.equal(read(plain('Text\n'), { headers }).section, 'Grüße');
});

suite('on a wiki, no line at the top is passed over', () => {
  for (const [lines, message] of [
    ['Update-Section: A\nUpdate-Action: delete\n', /for a whole page/],
    ['Update-Section: A\nUpdate-Action: store\n\nText\n', /for a whole page/],
    ['Update-Section:\n\nText\n', /is empty/],
    ['Update-Section: A Update-Action: replace\n\nText\n', /on one line/],
    [`${change}\nText\n`, /A change needs/],
    ['Update-Base: 3\n\nText\n', /means nothing/],
    ['Update-Old: teh\n', /"Update-New:" is missing/],
    ['Update-Old:\nUpdate-New:\n', /which words/],
    ['Update-Action: replace\nUpdate-Old: teh\nUpdate-New: the\n', /do not go with/],
    ['Update-Old: teh\nUpdate-New: the\nrest\n', /belongs to the new words/],
    ['Update-Old: teh\nUpdate-New:\n\nthe\n', /belongs to the new words/],
    ['Update-Old: teh\nrest\nUpdate-New: the\n', /"Update-New:" is missing|does not count/],
    ['Hello,\n\nUpdate-Section: A\n\nText\n', /does not count/],
    ...['Update-Sektion: A', 'Update Section: A', 'Udpate-Section: A', 'Update-Section A', 'Update-Type: x']
      .concat(`Update-Heading: ${long.repeat(5)}`, '*Update-Title:* A')
      .map((line) => [`Update-Page: A\n${line}\n\nText\n`, /misspelt/]),
  ])
    test(JSON.stringify(lines.slice(0, 70)), () => {
      assert.throws(() => read(plain(lines), wiki), { reason: 'malformed', message });
    });

  test('nor is a header that is not known, or that only one part has', () => {
    const headers = { 'Update-Sektion': 'A' };
    assert.throws(() => read(plain('Text\n'), { ...wiki, headers }), { message: /not known/ });
    const parts = [withHeaders({ 'Update-Section': 'A' }, plain('One\n')), plain('Two\n')];
    assert.throws(() => read(multipart('mixed', parts), wiki), { message: /for itself/ });
  });

  test('but a sentence that starts with "Update" is text', () => {
    for (const text of [
      'Update: the gate is mended.\n',
      'Update-worthy news.\n',
      'Update new users first.\n',
    ])
      assert.equal(read(plain(text), wiki).text, text);
  });
});
