import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import iconv from 'iconv-lite';
import libqp from 'libqp';
import { inspectMessage } from 'moinspool';
import * as openpgp from 'openpgp';
import { filesBelow } from '#support/files.js';
import {
  alice,
  bob,
  bytesOf,
  carol,
  ciphertext,
  clearsigned,
  crlf,
  detachedSignature,
  encrypted,
  encryptedParts,
  inline,
  makePerson,
  multipart,
  part,
  signed,
  update,
  utf8,
  wrapSigned,
} from '#support/mail.js';
import { makeSite } from '#support/site.js';

const modern = await makePerson('modern', {
  type: 'curve25519',
  config: { v6Keys: true, aeadProtect: true },
});
const keys = [alice.publicKey, bob.secretKey, modern.secretKey];
const base64 = (data) => `${bytesOf(data).toString('base64').replace(/.{76}/g, '$&\n')}\n`;
const legacy = (text, charset) => iconv.encode(text, charset).toString('latin1');
const inspect = async (mail) => inspectMessage(bytesOf(await mail), { keys });

/** `make` gives a mail that must put `text` on a page. */
function reads(title, text, make, leftOut = false) {
  test(title, async () => {
    const found = await inspect(make());
    assert.deepEqual([found.signature, found.text], ['good', text], found.detail);
    assert.equal(/left out/.test(found.detail ?? ''), leftOut);
  });
}

function refuses(title, reason, make) {
  test(title, async () => {
    const { signature, text } = await inspect(make());
    assert.deepEqual([signature, text], [reason, undefined]);
  });
}

suite('inline PGP', () => {
  const text = 'Grüße\n- dash\nFrom here\n';
  const block = () => clearsigned(text);
  const sealed = (content = utf8(text)) => ciphertext(content, bob, { signedBy: alice });
  reads('signed', text, async () => inline(await block()));
  reads('signed and encrypted at once', text, async () => inline(await sealed()));
  reads('signed, then encrypted', text, async () => inline(await ciphertext(await block(), bob)));
  reads('with no mail around it', text, block);
  reads('in base64', text, async () =>
    inline(base64(await block()), { 'Content-Transfer-Encoding': 'BASE64' }),
  );
  reads('in quoted-printable', text, async () =>
    inline(libqp.wrap(libqp.encode(bytesOf(await block()))), {
      'Content-Transfer-Encoding': 'quoted-printable',
    }),
  );
  reads(
    'with text outside the armor',
    text,
    async () => inline(`Update-Action: replace\n\nBefore\n${await block()}After\n`),
    true,
  );
  reads('with blanks added to its lines', text, async () =>
    inline((await block()).replace(/\r?\n/g, ' \t\n')),
  );
  reads('in UTF-8 that is declared as Latin-1', text, async () =>
    inline(await block(), { 'Content-Type': 'text/plain; charset=iso-8859-1' }),
  );
  reads('in UTF-8 that is declared as UTF-16', text, async () =>
    inline(await sealed(), { 'Content-Type': 'text/plain; charset=utf-16' }),
  );
  reads('in a legacy charset', 'Привет\n', async () =>
    inline(await sealed(legacy('Привет\n', 'koi8-r')), { 'Content-Type': 'text/plain; charset=KOI8-R' }),
  );
  reads('in the charset that the armor names', 'Żółw\n', async () =>
    inline((await sealed(legacy('Żółw', 'latin2'))).replace('\n', '\nCharset: ISO-8859-2\n')),
  );
  reads('recoded after signing', text, async () =>
    inline(legacy(bytesOf(await block()).toString(), 'latin1'), {
      'Content-Type': 'text/plain; charset=latin1',
    }),
  );
  reads('flowed after signing', ' indented and long\n', async () => {
    const flowed = (await clearsigned(' indented and long')).replace(' indented and ', '  indented and \n');
    return inline(flowed, { 'Content-Type': 'text/plain; format=flowed' });
  });
  reads('with a no-break space after the armor headers', text, async () =>
    inline((await sealed()).replace('\n\n', utf8('\n\u00a0\n'))),
  );
  reads('in HTML-only mail', text, async () =>
    inline(`<div>${(await sealed()).replaceAll('\n', '<br>')}</div>`, { 'Content-Type': 'text/html' }),
  );
  reads('beside an HTML alternative', text, async () =>
    multipart('alternative', [part(await block()), part('<p>x</p>', { 'Content-Type': 'text/html' })]),
  );
  reads(
    'beside an unsigned attachment',
    text,
    async () => multipart('mixed', [part(await block()), part('x', { 'Content-Type': 'image/png' })]),
    true,
  );
  for (const lines of [
    'Update-Page: A\nStatus: good\n',
    'Update-Page: A\nStatus: good\n\nmore\n',
    'Content-free: a remark\nhttps://example.org/\n',
    'To: everyone\n\nHello\n',
  ]) {
    reads(`that only looks like headers: ${JSON.stringify(lines)}`, lines, async () =>
      inline(await clearsigned(lines.trimEnd())),
    );
  }
  reads('in HTML with a block for each line', 'A & B\n\nC\n', async () => {
    const lines = (await clearsigned('A & B\n\nC'))
      .replace('&', '&amp;')
      .replaceAll('+', '&#43;')
      .split(/\r?\n/);
    return inline(lines.map((line) => `<div>${line || '<br>'}</div>`).join('\n'), {
      'Content-Type': 'text/html',
    });
  });
  refuses('quoted in HTML', 'unsigned', async () =>
    inline(`<blockquote><pre>\n${await block()}</pre></blockquote>`, { 'Content-Type': 'text/html' }),
  );
  refuses('in a named file under a covering note', 'unsigned', async () =>
    multipart('mixed', [
      part('Draft'),
      part(await block(), { 'Content-Disposition': 'inline; filename=a.asc' }),
    ]),
  );
  refuses('text among the armor headers', 'malformed', async () =>
    inline((await block()).replace('\n', '\nSend me money\n')),
  );
  refuses('armor that is cut short', 'malformed', async () => inline((await block()).slice(0, -40)));
  refuses('two signed blocks', 'unsupported', async () => inline((await block()) + (await block())));
  refuses('a changed text', 'bad-signature', async () => inline((await block()).replace('dash', 'cash')));
});

suite('what mail systems do to a message', () => {
  const text = 'one  \ntwo\n';
  const mail = () => signed(part(text));
  const cipher = async () => ciphertext(crlf(await mail()), bob);
  const attached = (body, type) =>
    part(base64(body), {
      'Content-Type': `${type}; name=x`,
      'Content-Disposition': 'attachment',
      'Content-Transfer-Encoding': 'base64',
    });
  reads('CRLF', text, async () => crlf(await mail()));
  reads('mixed line ends', text, async () => (await mail()).replace(/\n(.*\n)/g, '\r\n$1'));
  reads('an mbox line', text, async () => `From alice@example.org Thu Jan  1 00:00:00 2026\n${await mail()}`);
  reads('any header case and folding', text, async () =>
    (await mail()).replace(
      'Content-Type: multipart/signed; protocol',
      'CONTENT-type :\n\tMultipart/SIGNED;\n micalg=nonsense;\n Protocol',
    ),
  );
  reads('encrypted mail relabelled as mixed, in base64', text, async () =>
    multipart('mixed', [
      part(''),
      attached('Version: 1\r\n', 'application/pgp-encrypted'),
      attached(await cipher(), 'application/octet-stream'),
    ]),
  );
  reads('the same without an empty first part', text, async () =>
    multipart('mixed', encryptedParts(await cipher())),
  );
  reads(
    'the same with a notice from the gateway',
    text,
    async () => multipart('mixed', [part('External mail!'), ...encryptedParts(await cipher())]),
    true,
  );
  reads(
    "a list's wrapper around encrypted mail",
    text,
    async () => multipart('mixed', [await encrypted(await mail(), bob), part('Footer')]),
    true,
  );
  reads(
    'two lists',
    text,
    async () => multipart('mixed', [multipart('mixed', [await mail(), part('Footer')]), part('Footer')]),
    true,
  );
  reads('a signature part in base64, under any name and type', text, async () =>
    multipart('signed', [
      part(text),
      attached(await detachedSignature(part(text), alice), 'application/octet-stream'),
    ]),
  );
  refuses('a lone part labelled as encrypted that is a key', 'unsigned', () =>
    multipart('mixed', [part('My key'), attached(alice.publicKey, 'application/pgp-encrypted')]),
  );
  refuses('S/MIME', 'unsigned', () =>
    multipart('signed; protocol="application/pkcs7-signature"', [
      part('x'),
      attached('x', 'application/pkcs7-signature'),
    ]),
  );
});

suite('kinds of OpenPGP', () => {
  const content = part('Hello\n');
  reads('a text signature', 'Hello\n', () => signed(content, alice, { textMode: true }));
  reads('several signatures, of which one is known', 'Hello\n', () => signed(content, [carol, alice]));
  reads('a hidden recipient among others', 'Hello\n', () =>
    encrypted(content, [carol, bob], { signedBy: alice, wildcard: true }),
  );
  reads('version 6 keys with OCB', 'Hello\n', () =>
    encrypted(content, modern, {
      signedBy: modern,
      config: { preferredAEADAlgorithm: openpgp.enums.aead.ocb },
    }),
  );
  reads('a hidden version 6 recipient', 'Hello\n', () =>
    encrypted(content, modern, { signedBy: modern, wildcard: true }),
  );
  reads('a version 6 cleartext signature', 'Hello\n', async () => inline(await clearsigned('Hello', modern)));
  reads('a password beside our key', 'Hello\n', () =>
    encrypted(content, bob, { signedBy: alice, passwords: ['x'] }),
  );
  reads('the OCB packet that GnuPG 2.3 writes', 'Hello\n', async () => {
    const sessionKey = { data: crypto.getRandomValues(new Uint8Array(32)), algorithm: 'aes256' };
    const inner = await openpgp.sign({
      message: await openpgp.createMessage({ binary: bytesOf(content) }),
      signingKeys: alice.key,
      format: 'object',
    });
    const packet = Object.assign(new openpgp.AEADEncryptedDataPacket(), { packets: inner.packets });
    await packet.encrypt(openpgp.enums.symmetric.aes256, sessionKey.data);
    // openpgp gives an array of chunks that is complete once its first read returns.
    await packet.encrypted.getReader().read();
    packet.encrypted = Buffer.concat(packet.encrypted);
    const message = await openpgp.encryptSessionKey({
      ...sessionKey,
      encryptionKeys: bob.key.toPublic(),
      format: 'object',
    });
    message.packets.push(packet);
    return multipart('encrypted', encryptedParts(message.armor()));
  });
  refuses('a signature part that holds no signature', 'bad-signature', () => wrapSigned(content, 'gone'));
});

suite('signed content', () => {
  const typed = (body, type, headers = {}) => signed(part(body, { 'Content-Type': type, ...headers }));
  reads('in a legacy charset', 'Ελλάδα\n', () =>
    typed(legacy('Ελλάδα', 'iso-8859-7'), 'text/plain; charset="ISO-8859-7"'),
  );
  reads('in ISO-2022-JP', '日本\n', () => typed('\x1b$BF|K\\\x1b(B', 'text/plain; charset=iso-2022-jp'));
  reads('in UTF-16', 'Grüße\n', () =>
    typed(base64(legacy('Grüße', 'utf-16')), 'text/plain; charset=utf-16', {
      'Content-Transfer-Encoding': 'base64',
    }),
  );
  reads('in undeclared Windows-1252', '“quoted”\n', () => typed('\x93quoted\x94', 'text/plain'));
  reads('format=flowed', 'one line\n> quoted on\nFrom x\n', () =>
    typed('one \nline\n> quoted \n> on\n From x\n', 'text/plain; format=flowed'),
  );
  reads('format=flowed with delsp', 'oneword\n', () =>
    typed('one \nword\n', 'text/plain; Format=Flowed; DelSp=Yes'),
  );
  reads('in HTML alone', 'Title\n\nA & link [https://example.org/]\n', () =>
    typed(
      '<head><title>t</title><style>p{}</style></head><h1>Title</h1><script>x()</script><p>A &amp; <a href="https://example.org/">link</a></p>',
      'text/html',
    ),
  );
  reads('in HTML with a vast table cell and list number', 'a b\nc\n\n 100000. x\n', () =>
    typed(
      '<table><tr><td colspan=30000 rowspan=30000>a</td><td>b</td></tr><tr><td>c</td></tr></table><ol type=i start=100000><li>x</li></ol>',
      'text/html',
    ),
  );
  reads('in base64 that was encoded in pieces', 'ab\n', () =>
    typed('YQ==\nYg==\n', 'text/plain', { 'Content-Transfer-Encoding': 'base64' }),
  );
  reads('with a legacy display part', 'Body\n', () =>
    signed(
      multipart('mixed; protected-headers="v1"', [
        part('Subject: x\n', { 'Content-Type': 'text/rfc822-headers; protected-headers="v1"' }),
        part('Body'),
      ]),
    ),
  );
  reads('with a legacy display in the text', 'Body\n', () =>
    typed('Subject: x\n\nBody\n', 'text/plain; hp=cipher; hp-legacy-display="1"'),
  );
  reads('that is one text marked as having protected headers', 'Body\n', () =>
    typed('Body\n', 'text/plain; protected-headers="v1"'),
  );

  test('opening lines count in wrapped, flowed and HTML mail, and after a legacy display', async () => {
    const display = part('Subject: x\n', { 'Content-Type': 'text/plain; protected-headers=v1' });
    const mails = [
      signed(
        multipart('mixed; protected-headers=v1', [
          display,
          multipart('mixed', [
            part('Update-Page: A long name\n\nBody'),
            part(alice.publicKey, { 'Content-Type': 'application/pgp-keys' }),
          ]),
        ]),
      ),
      typed('Update-Page: A long \nname\n\nBody', 'text/plain; format=flowed'),
      typed('<p>Update-Page: A long name</p><p>Body</p>', 'text/html'),
      typed('<div>Update-Page: A long name</div><div><br></div><div>Body</div>', 'text/html'),
      typed('Update-Page:\xa0A long name \n\xa0\nBody', 'text/plain; charset=latin1'),
      clearsigned('Update-Page: A long name\n\nBody'),
    ];
    for (const mail of mails) {
      const { requests, text } = await inspect(mail);
      assert.deepEqual([requests, text], [[{ action: 'insert', page: 'A long name' }], 'Body\n']);
    }
  });
});

suite('attachments', () => {
  const file = (name, content, type = 'application/octet-stream') =>
    part(base64(content), {
      'Content-Type': type,
      'Content-Disposition': `attachment; ${name}`,
      'Content-Transfer-Encoding': 'base64',
    });
  const send = (site, ...files) =>
    site.applies(signed(multipart('mixed', [part('See these.'), ...files], { 'Update-Page': 'A/B' })));

  test('they are saved under safe, unique names, and named on the page', async () => {
    const site = await makeSite();
    await send(
      site,
      file('filename=report.pdf', 'first\0'),
      file('filename="../../config/site.yaml"', 'escape'),
      file("filename*=utf-8''%1B%0A.%C3%A9", 'odd'),
    );
    await send(
      site,
      file('filename=report.pdf', 'second'),
      file('x=y', 'nameless', 'image/png'),
      file(`filename=${'n'.repeat(300)}.txt`, 'long', 'text/plain'),
    );
    const names = [...(site.page('A/B') ?? '').matchAll(/^Attachment: (.*)$/gm)].map((match) => match[1]);
    assert.deepEqual(
      names.map((name) => name.slice(17)),
      ['report.pdf', 'site.yaml', '_.é', 'report.pdf', 'attachment.png', `${'n'.repeat(46)}.txt`],
    );
    assert.deepEqual(filesBelow(site.path('spool/attachments')), names.map((name) => `A%2FB/${name}`).sort());
    assert.deepEqual(
      names.map((name) => site.read('spool/attachments/A%2FB', name)),
      ['first\0', 'escape', 'odd', 'second', 'nameless', 'long'],
    );
  });

  test('attached keys and signatures are not', async () => {
    const site = await makeSite();
    const signature = await detachedSignature(update('x'), alice);
    await send(
      site,
      file('filename=a.asc', alice.publicKey, 'application/pgp-keys'),
      file('filename=b.asc', alice.publicKey, 'text/plain'),
      file('filename=c', signature),
    );
    assert.equal(site.page('A/B'), 'See these.\n');
    assert.deepEqual(fs.readdirSync(site.path('spool/attachments')), []);
  });
});
