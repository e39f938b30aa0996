import assert from 'node:assert/strict';
import { test } from 'node:test';
import iconv from 'iconv-lite';
import { loadConfig } from '#dist/config/load.js';
import { alice, signed, update, utf8 } from '#support/mail.js';
import { makeSite } from '#support/site.js';

const clean = {
  site: '# Réglages\ndefault_page: Café\nrequire_signed_target: true\nmax_age: 2d\n',
  users: `${alice.fingerprint}: alice\n`,
  actions: '# Droits\nalice: Update:Café Store:"Team inbox"\n',
};

async function configAfter(change) {
  const site = await makeSite();
  for (const [name, text] of Object.entries(clean)) site.write(`config/${name}.yaml`, change(text));
  const { settings, users, actions } = loadConfig(site.root);
  return { settings, users, actions };
}

const expected = await configAfter((text) => text);
const ways = {
  'a byte-order mark': (text) => `\uFEFF${text}`,
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  'CR alone': (text) => text.replaceAll('\n', '\r'),
  'no last line end': (text) => text.trimEnd(),
  'UTF-16 with a mark': (text) => iconv.encode(text.replaceAll('\n', '\r\n'), 'utf-16le', { addBOM: true }),
  'UTF-16 big-endian with a mark': (text) => iconv.encode(text, 'utf-16be', { addBOM: true }),
  'a legacy code page in a comment': (text) =>
    Buffer.concat([iconv.encode('# Größe\n', 'cp850'), Buffer.from(text)]),
  'decomposed accents': (text) => text.normalize('NFD'),
  'odd spacing': (text) => text.replaceAll(': ', '  :\t ').replaceAll('\n', ' \n\n'),
  'no-break spaces': (text) => text.replace(/ (?!inbox)/g, '\u00a0'),
  'odd case': (text) =>
    text
      .replace(/default_page|max_age|true|2d|Update/g, (word) => word.toUpperCase())
      .replace('require_signed_', 'Require-Signed-'),
  "MoinMessage's dictionary lines": (text) => text.replace(/^([^#\n:]+): /gm, ' $1:: '),
};
for (const [way, change] of Object.entries(ways)) {
  test(`files with ${way} mean the same`, async () => {
    assert.deepEqual(await configAfter(change), expected);
  });
}

test('a value in a legacy code page is not guessed at', async () => {
  await assert.rejects(
    configAfter((text) => iconv.encode(text, 'windows-1252')),
    { message: /site\.yaml:2: This line is not UTF-8.*Save the file as UTF-8/ },
  );
});

test('UTF-16 without a byte-order mark is not guessed at', async () => {
  await assert.rejects(
    configAfter((text) => iconv.encode(text, 'utf-16le')),
    { message: /site\.yaml:1: This line is not UTF-8/ },
  );
});

test('a user whose name differs only in case between the files is an error', async () => {
  await assert.rejects(
    configAfter((text) => text.replace(/^alice/m, 'Alice')),
    { message: /actions\.yaml:2: .*"Alice" is called "alice"/ },
  );
});

test('an empty file, or one with only comments or a mark, is an empty dictionary', async () => {
  for (const text of ['', '\n', '# nothing\n', '---\n', '{}', '\uFEFF', Buffer.from([0xff, 0xfe])]) {
    const { settings, users } = await configAfter(() => text);
    assert.deepEqual([settings.default_page, users.size], [undefined, 0]);
  }
});

test('a command can edit such a file, and keeps its comments and line ends', async () => {
  const site = await makeSite();
  site.write(
    'config/actions.yaml',
    iconv.encode('# Réglages\r\n alice:: Update:"Old page"\r\n', 'utf-16le', { addBOM: true }),
  );
  await site.prints(['allow', 'alice', 'Update:Café']);
  assert.match(site.read('config/actions.yaml'), /^# Réglages\r\n/);
  for (const page of ['Old page', utf8('Café')])
    await site.applies(signed(update('x', { 'Update-Page': page })));
});
