// Seeded mutation of valid input. Whatever comes of it, a parser gives a result or a named error.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { ConfigError, Rejection } from 'moinspool';
import * as openpgp from 'openpgp';
import { openMessage } from '#dist/engine/open/message.js';
import { looksCutShort } from '#dist/engine/open/unfinished.js';
import { allReasons } from '#dist/errors/reasons.js';
import { readContent } from '#dist/mime/content.js';
import { defaultLimits as limits } from '#dist/mime/limits.js';
import { parseFetchCommand } from '#dist/protocol/fetch.js';
import { openersFor } from '#dist/keys/given-keys.js';
import { readingUnder } from '#dist/reader/options.js';
import { readSigned } from '#dist/reader/request.js';
import { loadConfig } from '#dist/config/load.js';
import { temporaryFolder } from '#support/files.js';
import {
  alice,
  bob,
  bytesOf,
  ciphertext,
  clearsigned,
  collection,
  encrypted,
  fetchRequest,
  inline,
  multipart,
  part,
  signed,
  stored,
  update,
} from '#support/mail.js';

const runs = Number(process.env.MOINSPOOL_FUZZ_RUNS ?? 1500);
const tokens = [
  ...'\r\n\0\t "\'\\:;,=*&!%#[]{}<>|?-\xff'.split(''),
  '\n\n',
  '--',
  '=?utf-8?b?',
  '?=',
  '*0*=',
  '__proto__',
  'constructor',
  '9'.repeat(30),
  '-----BEGIN PGP MESSAGE-----\n',
];

function* mutations(samples, seed) {
  const edit = fc.tuple(
    fc.nat(),
    fc.nat(12),
    fc.oneof(
      fc.constantFrom('', ...tokens),
      fc.nat(255).map((code) => String.fromCharCode(code)),
      fc.nat(),
    ),
  );
  const cases = fc.noBias(
    fc.tuple(fc.nat(samples.length - 1), fc.array(edit, { minLength: 1, maxLength: 4 })),
  );
  for (const [index, edits] of fc.sample(cases, { seed, numRuns: runs })) {
    let text = samples[index];
    for (const [position, length, filling] of edits) {
      const at = position % (text.length + 1);
      const inserted =
        typeof filling === 'string' ? filling : text.slice(filling % (text.length + 1)).slice(0, 60);
      text = text.slice(0, at) + inserted + text.slice(at + (length > 8 ? 0 : length));
    }
    yield { index, bytes: bytesOf(text) };
  }
}

/** Runs a parser, and gives the name of its error or 'read'. */
function nameOfResult(type, bytes, parse) {
  try {
    parse();
    return 'read';
  } catch (error) {
    assert.ok(
      error instanceof type,
      `${String(error.stack)}\nfor ${JSON.stringify(bytes.toString('latin1'))}`,
    );
    return error.reason ?? error.name;
  }
}

const currentReading = readingUnder({ trim_mail: true, html: 'markdown' });
const openers = await openersFor(
  { openpgp: [{ keys: [alice.key, bob.key], revocations: [] }] },
  { now: Date.now() },
);

async function openAll(inputs) {
  const seen = new Set();
  for (const bytes of inputs) {
    const result = await openMessage(bytes, {
      openers,
      limits,
      now: Date.now(),
      reading: currentReading,
    });
    assert.equal(typeof looksCutShort(bytes), 'boolean');
    if (result.kind === 'refused') assert.ok(allReasons.includes(result.reason));
    else assert.equal(result.request.updates?.[0].text, 'Pay Bob.\n');
    seen.add(result.reason ?? 'opened');
  }
  return seen;
}

test('mutated mail is refused by name, or still says what was signed', async () => {
  const content = update('Pay Bob.');
  const mail = await signed(content);
  const samples = [
    mail,
    multipart('mixed', [mail, part('Footer')]),
    await encrypted(mail, bob),
    inline(await clearsigned('Pay Bob.')),
    await signed(mail, bob),
  ];
  const seen = await openAll([...mutations(samples, 1)].map(({ bytes }) => bytes));
  for (const result of ['opened', 'unsigned', 'malformed', 'bad-signature', 'undecryptable'])
    assert.ok(seen.has(result), result);
});

test('so are mutated OpenPGP packets', async () => {
  const message = await openpgp.createMessage({ binary: bytesOf(update('Pay Bob.')) });
  const packets = [
    await openpgp.sign({ message, signingKeys: alice.key, format: 'binary' }),
    await ciphertext(update('Pay Bob.'), bob, { signedBy: alice, format: 'binary' }),
  ];
  const inputs = [
    ...mutations(
      packets.map((bytes) => Buffer.from(bytes).toString('latin1')),
      2,
    ),
  ];
  const seen = await openAll(
    inputs.map(({ bytes }) => bytesOf(inline(openpgp.armor(openpgp.enums.armor.message, bytes)))),
  );
  for (const result of ['malformed', 'bad-signature', 'undecryptable']) assert.ok(seen.has(result), result);
});

test('mutated signed content gives a request or a named rejection', () => {
  const file = part('aGk=', {
    'Content-Type': 'image/png',
    'Content-Disposition': "attachment; filename*=utf-8''%C3%A9.png",
    'Content-Transfer-Encoding': 'base64',
  });
  const html = part('<ol type=i start=9><li>a</ol><a href=x>=C3=A9</a>', {
    'Content-Type': 'text/html; charset=constructor',
    'Content-Transfer-Encoding': 'quoted-printable',
  });
  const flowed = part('Update-Page: =?utf-8?q?A?=\n\na \nb', {
    'Content-Type': 'text/plain; format=flowed; charset=iso-2022-jp',
  });
  const samples = [
    collection([update('a'), stored('b'), multipart('alternative', [flowed, html])]),
    multipart('mixed', [html, file]),
    flowed,
    fetchRequest(['STAT', 'RETR 2', 'DELE']),
  ];
  const seen = new Set();
  for (const { bytes } of mutations(samples, 3)) {
    seen.add(
      nameOfResult(Rejection, bytes, () => {
        const { request } = readSigned(readContent(bytes, limits), currentReading, { limits });
        for (const line of request.kind === 'fetch' ? request.commands : [])
          assert.match(parseFetchCommand(line).word, /^[\w-]{1,20}$/);
      }),
    );
  }
  for (const result of ['read', 'malformed', 'bad-page-name', 'unsupported'])
    assert.ok(seen.has(result), result);
});

test('a mutated dictionary is read, or is an error with file and line', () => {
  const files = {
    site: 'addresses: [a@example.org]\nmax_age: 3d # note\nlimits:\n  parts: 9\nretention: {rejected: forever}\non_change: make "a b"\n',
    users: `${alice.fingerprint}: alice\n ${bob.fingerprint}:: bob\n`,
    actions: 'alice: &all Update:A Store:"B c"\nbob: [fetch:A, {update: [B, "C/*"]}]\ncarol: *all\n',
    recipients: `a: page A\nb: [url, "https://example.org/", ${bob.fingerprint}]\nc: {mail: c@example.org, fingerprint: ${bob.fingerprint}}\n`,
  };
  const seen = new Set();
  const roots = Object.keys(files).map(() => temporaryFolder());
  for (const root of roots) fs.mkdirSync(`${root}/config`);
  for (const { index, bytes } of mutations(Object.values(files), 4)) {
    fs.writeFileSync(`${roots[index]}/config/${Object.keys(files)[index]}.yaml`, bytes);
    const load = () => {
      try {
        loadConfig(roots[index]);
      } catch (error) {
        if (error instanceof ConfigError) assert.match(error.message, /\.yaml:\d+: /);
        throw error;
      }
    };
    seen.add(nameOfResult(ConfigError, bytes, load));
  }
  assert.deepEqual(seen, new Set(['read', 'ConfigError']));
});
