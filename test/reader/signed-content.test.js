import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { filesBelow } from '#support/files.js';
import { alice, clearsigned, detachedSignature, multipart, part, signed, update } from '#support/mail.js';
import { base64, inspect, legacy, reads } from '#support/reading.js';
import { makeSite } from '#support/site.js';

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
  reads('in HTML with a tall table cell and a vast list number', 'a | b\n | c\n\n 100000. x\n', () =>
    typed(
      '<table><tr><td rowspan=30000>a</td><td>b</td></tr><tr><td>c</td></tr></table><ol type=i start=100000><li>x</li></ol>',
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
