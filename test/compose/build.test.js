import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { simpleParser } from 'mailparser';
import { inspectMessage } from 'moinspool';
import { buildDraft } from 'moinspool/compose';
import { filesBelow, temporaryFile, temporaryFolder } from '#support/files.js';
import { alice, bob, carol } from '#support/mail.js';
import { makeSite } from '#support/site.js';

const usual = { From: 'alice@example.org', To: 'bob@example.org', Subject: 'Hello' };
const draft = (body, headers = {}) =>
  `${Object.entries({ ...usual, ...headers })
    .map(([name, value]) => `${name}: ${value}\n`)
    .join('')}\n${body}`;
const keys = [alice.secretKey, bob.publicKey, carol.publicKey];
const build = async (text, preferences = {}) =>
  Buffer.from(await buildDraft(text, { keys, preferences })).toString();

test("it adds Date, Message-ID, User-Agent and default headers, and takes Emacs's separator", async () => {
  const text =
    'To: bob@example.org\r\nSubject: Grüße\r\nOrganization: Mine\r\n--text follows this line--\r\nFür dich\r\n';
  const message = await build(text, {
    from: 'Zoë <zoe@bücher.example>',
    headers: { Organization: 'Default', 'X-Mood': 'fine' },
  });
  assert.doesNotMatch(message, /[^\n\t -~]/);
  for (const line of [
    /^Date: /m,
    /^Message-ID: <.+@xn--bcher-kva\.example>$/m,
    /^User-Agent: moinspool\//m,
    /^X-Mood: fine$/m,
    /^Organization: Mine$/m,
    /^From: .* <zoe@xn--bcher-kva\.example>$/m,
  ])
    assert.match(message, line);
  const { subject, text: body, from } = await simpleParser(message);
  assert.deepEqual([subject, body, from?.value[0].name], ['Grüße', 'Für dich\n', 'Zoë']);
});

test("a part's name stands beside its file name", async () => {
  const message = await build(draft('<#part name=plan recipient-filename="Größe 1.pdf">\nx\n<#/part>\n'));
  assert.match(message, /^Content-Type: application\/pdf; name=plan$/m);
  const [{ filename, contentDisposition }] = (await simpleParser(message)).attachments;
  assert.deepEqual([filename, contentDisposition], ['Größe 1.pdf', 'attachment']);
});

test('aliases expand, also within one another, and a subscribed list gets Mail-Followup-To', async () => {
  const mailrc = 'set x\nalias team list@example.org \\\n  pal team\nalias pal "Pal <pal@example.org>"\n';
  const message = await build(draft('x', { To: 'team', Cc: 'alice@example.org' }), {
    mailrc,
    subscribed: ['list@*'],
  });
  for (const name of ['To', 'Mail-Followup-To'])
    assert.match(message, new RegExp(`^${name}: list@example.org, Pal <pal@example.org>$`, 'm'));
});

test('Bcc and Fcc are removed, Fcc files a copy, and each open recipient gets a stamp', async () => {
  const folder = temporaryFolder();
  const text = draft('From here\n', {
    Bcc: 'carol@example.org',
    Fcc: `${folder}/mbox\nFcc: ${folder}/Sent/`,
  });
  const message = await build(text, { hashcash: 8 });
  assert.doesNotMatch(message, /carol|Fcc/);
  const [stamp, ...others] = message.replace(/\n /g, ' ').match(/(?<=^X-Hashcash: ).*/gm) ?? [];
  assert.deepEqual(
    [
      stamp?.split(':')[3],
      createHash('sha1')
        .update(stamp ?? '')
        .digest()[0],
      others,
    ],
    ['bob@example.org', 0, []],
  );
  assert.equal(fs.readFileSync(`${folder}/Sent/${filesBelow(`${folder}/Sent`)[0]}`, 'utf8'), message);
  assert.ok(fs.readFileSync(`${folder}/mbox`, 'utf8').includes(message));
});

suite('MML', () => {
  test('a part attaches a file byte for byte, with its type, name, disposition and description', async () => {
    const file = temporaryFile('a\nb\r\n', 'für dich.txt');
    const { text, attachments } = await simpleParser(
      await build(draft(`See this.\n<#part filename="${file}" description="A \\"note\\"">\n<#/part>\n`)),
    );
    const [{ contentType, filename, contentDisposition, headers, content }] = attachments;
    assert.deepEqual(
      [text, contentType, filename, contentDisposition, headers.get('content-description'), String(content)],
      ['See this.\n', 'text/plain', 'für dich.txt', 'attachment', 'A "note"', 'a\nb\r\n'],
    );
  });

  test('no line is left that a mail system would change under a signature', async () => {
    const typed = 'From here\nspace \n-- \nAlice\n';
    for (const more of ['', '<#part type=text/html>\nFrom <b>there</b>\n']) {
      const message = await build(draft(typed + more));
      assert.doesNotMatch(message, /^From | $/m);
      assert.ok((await simpleParser(message)).text?.startsWith(typed));
    }
  });

  const faults = {
    '<#part filename=/no/such/file><#/part>': /cannot be attached/,
    '<#multipart>\nx': /not closed/,
    'x\n<#/part>': /Line 2 .* closes nothing/,
    '<#part encrypt=pgpmime>\nx': /no attribute "encrypt"/,
    '<#secur method=pgp mode=encrypt>\nx': /not a tag/,
    '<#secure method=pgpmime mode=encrypted>\nx': /with one word of each/,
    '<#part type="a/b\nBcc: x">\nx': /cannot stand in an MML tag/,
    '<#secure method=pgp mode=encrypt>\nx\n<#part type=text/html>\ny': /would go unprotected/,
  };
  for (const [body, message] of Object.entries(faults)) {
    test(`${JSON.stringify(body)} is an error`, () =>
      assert.rejects(build(draft(body)), { name: 'InputError', message }));
  }
});

suite('<#secure>', () => {
  for (const method of ['pgpmime', 'pgp']) {
    for (const mode of ['sign', 'signencrypt']) {
      test(`${method} ${mode} puts Update-Page and Update-Action inside the signature`, async () => {
        const site = await makeSite({ settings: 'require_signed_target: true' });
        await site.api.importKey(bob.secretKey);
        const message = await build(
          draft(`<#secure method=${method} mode=${mode}>\nGrüße\n- dash\n`, {
            'Update-Page': 'Café',
            'Update-Action': 'replace',
            'Update-Base': '0',
          }),
        );
        assert.doesNotMatch(message.split('\n\n')[0], /Update-/);
        assert.equal(message.includes('dash'), mode === 'sign');
        await site.applies(message);
        assert.deepEqual(
          [site.page('Café'), JSON.parse(await site.prints(['log', 'Café', '--json']))[0].action],
          ['Grüße\n- dash\n', 'replace'],
        );
      });
    }
  }

  test('every recipient and the sender can read it, and with a Bcc no key is named', async () => {
    const message = await build(draft('<#secure mode=signencrypt>\nx\n', { Bcc: 'carol@example.org' }));
    for (const person of [alice, bob, carol])
      assert.equal(
        (await inspectMessage(message, { keys: [person.secretKey, alice.publicKey] })).text,
        'x\n',
      );
    const packets = Buffer.from(/MESSAGE-----\n\n([^=]*)/.exec(message)?.[1] ?? '', 'base64').toString('hex');
    assert.ok(packets.length > 500 && !packets.includes(carol.key.subkeys[0].getKeyID().toHex()));
  });

  test('a missing key is an error', async () => {
    await assert.rejects(
      build(draft('<#secure mode=encrypt>\nx', { Cc: 'dave@example.org' })),
      /no valid key to encrypt to for dave@/,
    );
    await assert.rejects(
      build(draft('<#secure mode=sign>\nx', { From: 'bob@example.org' })),
      /no valid secret key for bob@/,
    );
  });
});

suite('each check names itself, and can be switched off', () => {
  const cases = {
    recipients: draft('x', { To: '' }),
    subject: draft('x', { Subject: '' }),
    empty: draft('\n-- \nAlice\n'),
    'quoted-only': draft('Bob wrote:\n\n> x\n\n-- \nAlice\n'),
    'repeated-headers': draft('x', { subject: 'again' }),
    from: draft('x', { From: 'Alice' }),
    'reply-to': draft('x', { 'Reply-To': 'a@example.org, nobody' }),
    'message-id': draft('x', { 'Message-ID': 'no brackets' }),
    newsgroups: draft('x', { Newsgroups: 'a.b c.d' }),
    'control-chars': draft('x', { 'X-Note': 'a\rBcc: eve@example.com' }),
    'long-lines': draft(`${'word '.repeat(17)}\n> quoted\n`),
    signature: draft('x\n-- \n1\n2\n3\n4\n5\n'),
    size: draft('x\n'.repeat(1000)),
  };
  for (const [name, text] of Object.entries(cases)) {
    test(name, async () => {
      await assert.rejects(
        build(text, { maxSize: 2000 }),
        new RegExp(`\\(${name}\\) Mend the draft, or pass --skip ${name}\\.`),
      );
      assert.doesNotMatch(await build(text, { maxSize: 2000, skipChecks: [name] }), /[\r\n]Bcc/);
    });
  }

  test('a long URL, a long quotation and a signature of four lines pass', async () => {
    assert.match(
      await build(
        draft(
          `https://example.org/${'x'.repeat(99)}\n\nSee:\n> ${'word '.repeat(30)}\nYes.\n-- \n1\n2\n3\n4\n`,
        ),
      ),
      /Yes\./,
    );
  });
});
