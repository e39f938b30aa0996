import assert from 'node:assert/strict';
import fs from 'node:fs';
import { describe, it } from 'node:test';
import zlib from 'node:zlib';
import * as openpgp from 'openpgp';
import { Secret } from '#dist/engine/redact/secret.js';
import { makeVouchingWiki, vouched } from '#support/dkim.js';
import {
  alice,
  bob,
  ciphertext,
  encrypted,
  fetchRequest,
  multipart,
  part,
  signed,
  stored,
  update,
  utf8,
} from '#support/mail.js';
import { allRights, makeSite } from '#support/site.js';
import { dora, importFor, opaque, signatureOver, signedData, smimeSigned } from '#support/smime.js';
import { addSshUser, sshMessage } from '#support/ssh.js';
import { assertAudits, assertRedacts, redacting, tracesOf } from '#support/traces.js';
import { mail, makeWiki } from '#support/wiki.js';

const secret = 'Grüße_4dor x7Q';
const base64 = (data, headers) =>
  part(Buffer.from(data).toString('base64').replace(/.{8}/g, '$&\n'), {
    'Content-Transfer-Encoding': 'base64',
    ...headers,
  });
const typed = (type) => ({ 'Content-Type': type });
const zipped = { config: { preferredCompressionAlgorithm: openpgp.enums.compression.zlib } };

describe('the search of a redaction', () => {
  it('masks the text however a page spells it, and nothing else', () => {
    const cases = {
      'a pa\\_ss*w0rd b': 'a [removed] b',
      'pa\\_**ss**\\*w0rd': '[removed]',
      'http://me:pa_ss%2Aw0rd@host': 'http://me:[removed]@host',
      '> x pa_ss*\n> w0rd y': '> x [removed]\n> [removed] y',
      'pa_ss* w0rd pa_ssw0rd Pa_ss*w0rd': 'pa_ss* w0rd pa_ssw0rd Pa_ss*w0rd',
    };
    const wanted = Secret.of('pa_ss*w0rd');
    for (const text of ['a%20b%26%22c%3Cd', 'a+b%26%22c%3cd', 'a&nbsp;b&amp;&quot;c&#60;d', 'a b&“c<d'])
      assert.equal(Secret.of('a b&"c<d').hidden(`?${text}.`), '?[removed].');
    for (const [text, expected] of Object.entries(cases)) {
      const split = new Map();
      wanted.survey(Buffer.from(text), split);
      assert.equal(wanted.masked(Buffer.from(text), split).toString(), expected);
    }
  });

  it('finds it in mail of every encoding, and names what it cannot read', async () => {
    const site = await makeSite();
    const hidden = base64(secret);
    const opaqueData = signedData([signatureOver(hidden)], { content: hidden });
    const holding = {
      quoted: part('Gr=C3=BC=\n=C3=9Fe_4d=\nor x7Q', { 'Content-Transfer-Encoding': 'quoted-printable' }),
      base64: base64(`x ${secret}`),
      words: part('', { Subject: '=?iso-8859-1?Q?Gr=FC=DFe=5F4?=\n =?utf-8?B?ZG9yIHg3UQ==?=' }),
      filename: part('', {
        'Content-Disposition': 'attachment; filename*0*=utf-8\'\'Gr%C3%BC%C3%9Fe_; filename*1="4dor x7Q"',
      }),
      utf16: base64(Buffer.from(secret, 'utf16le').swap16(), typed('text/plain; charset=utf-16be')),
      mac: part('Gr\x9f\xa7e_4dor x7Q', typed('text/plain; charset=macintosh')),
      decomposed: part(utf8(secret.normalize('NFD'))),
      flowed: part(utf8('> Grüße_4d \n> or  \n> x7Q'), typed('text/plain; format=flowed; delsp=yes')),
      html: part('<p>Gr&uuml;&#223;e<b>_4d</b><!-- -->or&nbsp;<span\n>x7Q</span>', typed('text/html')),
      nested: multipart('mixed', [
        part('See'),
        base64(multipart('mixed', [hidden]), typed('message/rfc822')),
      ]),
      pasted: part(`It came back:\n\n${base64(`x ${secret}`).replace(/^/gm, '> ')}\n--end--\n`),
      encrypted: await encrypted(hidden, site, zipped),
      armor: part(`Hello\n${(await ciphertext(utf8(secret), site, zipped)).replace(/^/gm, '> ')}`),
      cms: opaque(opaqueData),
    };
    const closed = {
      others: await encrypted(hidden, bob),
      archive: base64(zlib.gzipSync(secret), typed('application/gzip')),
    };
    for (const [name, text] of Object.entries({ ...holding, ...closed, clean: base64('Grüße') }))
      site.drop(text, { name });
    const { found, unsearched } = await redacting(site, secret, '--yes');
    const names = (list) => list.map(({ file }) => file.split('/').at(-1));
    assert.deepEqual(names(found), Object.keys(holding).sort());
    assert.deepEqual(
      [names(unsearched), unsearched.map(({ kind }) => kind)],
      [
        ['archive', 'others'],
        ['packed', 'encrypted'],
      ],
    );
    assert.deepEqual(fs.readdirSync(site.path('spool/incoming/new')), ['archive', 'clean', 'others']);
  });

  it('reads a large page or attachment as text, like a small one', async () => {
    const site = await makeSite();
    await site.applies(signed(update('Clean.')));
    const above = 'An ordinary line.\n'.repeat(250_000);
    const [page, file] = ['spool/pages/Log.txt', 'spool/attachments/Notes/report.html'];
    site.write(page, `${above}${base64(`x ${secret}`)}`);
    site.write(file, `${above}Gr&uuml;&#223;e<b>_4d</b>or x7Q`);
    const { found, left } = await redacting(site, secret);
    assert.deepEqual([found, left], [[{ kind: 'attachment', file }], [{ kind: 'charset', file: page }]]);
  });

  it('reads a large file in UTF-16, or with a stray NUL, as text', async () => {
    const site = await makeSite();
    await site.applies(signed(update('Clean.')));
    const text = `${'An ordinary line.\n'.repeat(250_000)}Gr&uuml;&#223;e<b>_4d</b>or x7Q`;
    const files = ['nul', 'wide'].map((name) => `spool/attachments/Notes/${name}.html`);
    site.write(files[0], `\0${text}`);
    site.write(files[1], Buffer.from(`\ufeff${text}`, 'utf16le'));
    const { found } = await redacting(site, secret);
    assert.deepEqual(
      found,
      files.map((file) => ({ kind: 'attachment', file })),
    );
  });

  it('finds it in the originals of all schemes, where it never reached the page', async () => {
    const actions = ['alice', 'carol', 'dave', 'dora'].map((user) => `${user}: ${allRights}\n`).join('');
    const site = await makeVouchingWiki({ html: 'text' }, { actions });
    const key = await addSshUser(site);
    await importFor(site, 'dora', dora);
    const text = 'Tr0ub4dor_x7Q';
    const both = (headers) =>
      multipart(
        'alternative',
        [part('Hello.'), base64(`<i title="${text}">Hello.`, typed('text/html'))],
        headers,
      );
    const word = `=?utf-8?B?${Buffer.from(text).toString('base64')}?=`;
    const mails = [
      await signed(both({ 'Update-Page': 'Notes' })),
      smimeSigned(both({ 'Update-Page': 'Notes' })),
      key.signed(sshMessage('Hello.\n', { Subject: word })),
      vouched(`Hello.\n\n-- \n${text}\n`),
    ];
    for (const one of mails) await site.applies(one);
    await site.applies(signed(update('Clean.')));
    const page = site.page();
    assert.deepEqual(await assertRedacts(site, text), ['Notes 1', 'Notes 2', 'Notes 3', 'Notes 4']);
    assert.equal(site.page(), page);
    for (const one of mails) await site.ignoresAsDuplicate(one);
  });

  it('removes stored and refused mail, and the answers that may quote it', async () => {
    const site = await makeWiki({ receipts: true, sendmail: '/bin/false' });
    const text = 'Tr0ub4dor_x7Q';
    const kept = await signed(stored(text));
    await site.applies(signed(stored('fetched and deleted')));
    const { response: onlyCopy } = await site.send(signed(fetchRequest(['RETR 1', 'DELE 1'])));
    await site.applies(kept);
    await site.applies(signed(stored('other')));
    await site.send(mail('Update-Action: show\n', { Subject: 'Notes' }, { by: alice }));
    await site.send(signed(fetchRequest(['RETR 1'])));
    await site.send(signed(update(text), bob));
    assert.notDeepEqual(site.mailIn('outbox'), []);
    const { unsearched } = await redacting(site, text, '--yes');
    assert.deepEqual(tracesOf(site, text), []);
    assert.deepEqual([site.mailIn('outbox'), site.mailIn('responses')], [[], [onlyCopy]]);
    assert.deepEqual(unsearched, [{ kind: 'encrypted', file: onlyCopy }]);
    assert.equal(site.store().length, 1);
    assert.equal(fs.readdirSync(site.path('spool/rejected/reasons')).length, site.mailIn('rejected').length);
    await site.ignoresAsDuplicate(kept);
    await assertAudits(site);
  });
});
