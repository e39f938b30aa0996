import { suite } from 'node:test';
import libqp from 'libqp';
import * as openpgp from 'openpgp';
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
  multipart,
  part,
  signed,
  utf8,
  wrapSigned,
} from '#support/mail.js';
import { base64, legacy, modern, reads, refuses } from '#support/reading.js';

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
  for (const rest of ['Status: good\n', 'Status: good\n\nmore\n']) {
    reads(
      `whose opening line has what looks like a header below it: ${JSON.stringify(rest)}`,
      rest,
      async () => inline(await clearsigned(`Update-Page: A\n${rest.trimEnd()}`)),
    );
  }
  for (const lines of ['Content-free: a remark\nhttps://example.org/\n', 'To: everyone\n\nHello\n']) {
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
  refuses('S/MIME, where no certificate is known', 'unknown-signer', () =>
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
    const packet = Object.assign(new openpgp.AEADEncryptedDataPacket(), {
      packets: inner.packets,
      aeadAlgorithm: openpgp.enums.aead.ocb,
    });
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
