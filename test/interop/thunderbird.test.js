import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import * as openpgp from 'openpgp';
import { filesBelow, sha256, temporaryFolder } from '#support/files.js';
import { utf8 } from '#support/mail.js';
import { moinspool } from '#support/programs.js';
import { recordingSendmail } from '#support/sendmail.js';
import { TestSite } from '#support/site.js';
import { isolate, startThunderbird } from '#support/thunderbird.js';

isolate();

const to = 'wiki@example.org';
const picture =
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAIAAACQd1PeAAAADElEQVR4nGP4z8AAAAMBAQDJ/pLvAAAAAElFTkSuQmCC';

const logoFooter = {
  htmlSigText: `<b>Example Ltd</b><br><img alt="Logo" src="data:image/png;base64,${picture}">`,
  htmlSigFormat: true,
};

const fromBob = `From: Bob <bob@example.org>
To: Alice <alice@example.org>
Subject: Lunch
Date: Fri, 02 Jan 2026 10:00:00 +0000
Message-ID: <lunch@example.org>

Update-Page: Menu

Shall we meet on Monday?
`;

/** A site after the steps of the README. */
function makeWiki(publicKey) {
  const root = temporaryFolder();
  const { status, stderr } = moinspool(['init', '--wiki', '--name', `Wiki <${to}>`], { cwd: root });
  assert.equal(status, 0, stderr);
  const site = new TestSite(root, moinspool(['key', 'export'], { cwd: root }).stdout);
  site.output(['key', 'import', '-', '--user', 'alice'], { input: publicKey });
  site.output(['allow', 'alice', 'Update:*', 'Replace:*', 'Store:*', 'Fetch:*', 'Read:*']);
  return site;
}

const pagesOf = (site) =>
  Object.fromEntries(
    filesBelow(site.path('spool/pages')).map((file) => [file, site.read('spool/pages', file)]),
  );

test('Thunderbird at its default settings, and a site made by init --wiki', async (t) => {
  const thunderbird = await startThunderbird(t);
  const template = makeWiki(thunderbird.publicKey);
  await thunderbird.call('acceptKey', template.publicKey);

  /** Each has a site of its own. `send` sends the draft there, and `answer` opens what came back for it. */
  const scenario = (title, body) =>
    t.test(title, async () => {
      await thunderbird.reset();
      const site = template.clone();
      const sendmail = recordingSendmail();
      fs.appendFileSync(site.path('config/site.yaml'), `sendmail: [${sendmail.program}]\n`);
      let answered = 0;

      async function send(status = 'applied') {
        answered = sendmail.sent().length;
        const sent = await thunderbird.send();
        const outcome = await site.send(utf8(sent.mail));
        assert.equal(outcome.status, status, outcome.detail);
        return { ...outcome, mail: sent.mail, recipients: sent.to };
      }

      async function write(subject, text, status = 'applied') {
        await thunderbird.compose({ to, subject });
        await thunderbird.type(text);
        return send(status);
      }

      function answer() {
        const answers = sendmail.sent().slice(answered);
        assert.deepEqual(
          answers.map(({ args }) => args.split(' ').at(-1)),
          ['alice@example.org'],
        );
        return thunderbird.open(utf8(answers[0].mail));
      }

      await body({ site, send, write, answer });
    });

  await scenario('the Subject names the page, and typed Markdown stays as typed', async ({ site, write }) => {
    const long =
      'This *line* is long enough for Thunderbird to wrap it on the way, which must not show. Grüße!';
    await write('Team notes', `# Plans\nSee https://example.org/a_b.\n${long}`);
    assert.deepEqual(pagesOf(site), {
      'Team notes.md': `# Plans\n\nSee https://example.org/a_b.\n\n${long}\n`,
    });
  });

  await scenario('the indentation of typed Markdown stays spaces', async ({ site, write }) => {
    await write('Notes', '- one\n  - nested\nCode:\n    let a  = 1;');
    assert.deepEqual(pagesOf(site), { 'Notes.md': '- one\n\n  - nested\n\nCode:\n\n    let a  = 1;\n' });
  });

  await scenario('opening lines with Enter between them replace the page', async ({ site, write }) => {
    await write('Notes', 'Old.');
    await write('A change', 'Update-Page: Notes\nUpdate-Action: replace\nNew.');
    assert.deepEqual(pagesOf(site), { 'Notes.md': 'New.\n' });
  });

  await scenario('opening lines count in bold', async ({ site, send }) => {
    await thunderbird.compose({ to, subject: 'A change' });
    await thunderbird.press('ctrl+b');
    await thunderbird.type('Update-Page:');
    await thunderbird.press('ctrl+b');
    await thunderbird.type(' Notes\nHello.');
    assert.match((await send()).mail, /^Content-Type: text\/html/m);
    assert.deepEqual(pagesOf(site), { 'Notes.md': 'Hello.\n' });
  });

  await scenario('formatted mail becomes Markdown, with its picture in place', async ({ site, send }) => {
    await thunderbird.compose({ to, subject: 'Notes' });
    await thunderbird.type('Plans\nThis is urgent, says the agenda.\n');
    await thunderbird.call('composerCommand', 'cmd_ul');
    await thunderbird.type('Paint\n');
    await thunderbird.call('composerCommand', 'cmd_indent');
    await thunderbird.type('Doors\n');
    await thunderbird.call('composerCommand', 'cmd_outdent');
    await thunderbird.type('Sweep\n\n');
    await thunderbird.call('insertPicture', 'red.png', picture, 'The colour');
    await thunderbird.type('\nThat is all.');
    await thunderbird.format('Plans', 'formatBlock', 'h1');
    await thunderbird.format('urgent', 'bold');
    await thunderbird.format('agenda', 'createLink', 'https://example.org/agenda');
    await send();

    const bytes = Buffer.from(picture, 'base64');
    const name = `${sha256(bytes).slice(0, 16)}-red.png`;
    assert.deepEqual(pagesOf(site), {
      'Notes.md': `# Plans

This is **urgent**, says the [agenda](https://example.org/agenda).

- Paint
  - Doors
- Sweep

![The colour](attachment:${name})

That is all.
`,
    });
    assert.deepEqual(fs.readFileSync(site.path('spool/attachments/Notes', name)), bytes);
  });

  await scenario('a footer is left off, and the receipt says so', async ({ site, write, answer }) => {
    await thunderbird.call('setIdentity', { htmlSigText: 'Alice\nExample Ltd' });
    await write('Notes', 'Hello.');
    assert.deepEqual(pagesOf(site), { 'Notes.md': 'Hello.\n' });
    assert.match((await answer()).text, /^Your footer .*was left off\.$/m);
  });

  await scenario('a formatted footer goes with its logo, and is no formatting', async ({ site, write }) => {
    await thunderbird.call('setIdentity', logoFooter);
    assert.match((await write('Notes', 'Typed *Markdown*.')).mail, /^Content-Type: image\/png/m);
    assert.deepEqual(pagesOf(site), { 'Notes.md': 'Typed *Markdown*.\n' });
    assert.deepEqual(filesBelow(site.path('spool/attachments')), []);
  });

  await scenario('a footer above the quote goes too, with its logo', async ({ site, send }) => {
    await thunderbird.call('setIdentity', { ...logoFooter, sigBottom: false });
    await thunderbird.open(fromBob);
    await thunderbird.compose({ cc: to }, 'cmd_reply');
    await thunderbird.type('Monday is fine.');
    site.write('spool/pages/Lunch.md', 'When?\n');
    await send();
    assert.deepEqual(pagesOf(site), { 'Lunch.md': 'When?\n\nMonday is fine.\n' });
  });

  await scenario("a copy by Cc counts, and another's subaddress names no page", async ({ site, send }) => {
    await thunderbird.compose({ to: 'bob+lists@example.org', cc: to, subject: 'Notes' });
    await thunderbird.type('Hello, Bob.');
    assert.match((await send()).mail, /^Cc: wiki@example\.org/m);
    assert.deepEqual(pagesOf(site), { 'Notes.md': 'Hello, Bob.\n' });
  });

  await scenario('a forwarded mail stays, and nothing in it is a command', async ({ site, send }) => {
    await thunderbird.open(fromBob);
    await thunderbird.compose({ to }, 'cmd_forwardInline');
    await thunderbird.type('Bob asks:');
    await send();
    assert.deepEqual(pagesOf(site), {
      'Lunch.md': `Bob asks:


-------- Forwarded Message --------

Subject: Lunch
Date: Fri, 02 Jan 2026 10:00:00 +0000
From: Bob <bob@example.org>
To: Alice <alice@example.org>


Update-Page: Menu

Shall we meet on Monday?
`,
    });
  });

  await scenario(
    'a receipt is readable, and a reply goes to its page',
    async ({ site, send, write, answer }) => {
      await write('A change', 'Update-Page: Büro\nFirst.');
      const receipt = await answer();
      assert.deepEqual([receipt.signed, receipt.encrypted], ['verified', 'ok']);
      assert.equal(receipt.subject, 'Created the page "Büro"');
      assert.match(receipt.text, /^The new page "Büro" was created[^]*revision 1\.[^]*subject: A change/);

      await thunderbird.compose({}, 'cmd_reply');
      await thunderbird.type('Second.');
      assert.deepEqual((await send()).recipients, [to]);
      assert.deepEqual(pagesOf(site), { 'Büro.md': 'First.\n\nSecond.\n' });

      assert.equal((await answer()).subject, 'Added to the page "Büro"');
      await thunderbird.call('setIdentity', { replyOnTop: 0 });
      await thunderbird.compose({}, 'cmd_reply');
      await thunderbird.type('Update-Action: replace\nTyped below the quote.');
      await send();
      assert.deepEqual(pagesOf(site), { 'Büro.md': 'Typed below the quote.\n' });
    },
  );

  await scenario(
    'stored notes stay off the page, and fetch shows them',
    async ({ site, send, write, answer }) => {
      await thunderbird.compose({ to, subject: 'Private' });
      await thunderbird.type('Update-Page: Inbox\nUpdate-Action: store\nThe key is under the mat.');
      assert.deepEqual(await thunderbird.encrypt(), []);
      assert.match((await send()).mail, /^Content-Type: multipart\/encrypted/m);
      await write('Inbox', 'Update-Action: store\nGrüße from the second note.');
      assert.deepEqual(pagesOf(site), {});
      assert.equal(site.store('Inbox').length, 2);

      await write('Inbox', 'Update-Action: fetch\nSTAT\nRETR', 'answered');
      const fetched = await answer();
      assert.deepEqual([fetched.signed, fetched.encrypted], ['verified', 'ok']);
      assert.equal(fetched.subject, 'The mail stored for the page "Inbox"');
      assert.match(fetched.text, /2 messages[^]*The key is under the mat\.[^]*Grüße from the second note\./);
    },
  );

  await scenario('show gives the page, and lines that correct it', async ({ site, send, write, answer }) => {
    await write('Notes', '# Plans\nGrüße.');
    await answer();
    await thunderbird.compose({}, 'cmd_reply');
    await thunderbird.type('Update-Action: show');
    await send('answered');
    const shown = await answer();
    assert.deepEqual([shown.signed, shown.encrypted], ['verified', 'ok']);
    assert.equal(shown.subject, 'The text of the page "Notes"');
    assert.match(shown.text, /revision 1[^]*\n# Plans\n\nGrüße\.\n\n\(End of the text for the wiki\)\n$/);
    assert.deepEqual(pagesOf(site), { 'Notes.md': '# Plans\n\nGrüße.\n' });

    await write('A correction', `${shown.text.match(/^Update-.*/gm).join('\n')}\nCorrected.`);
    assert.deepEqual(pagesOf(site), { 'Notes.md': 'Corrected.\n' });
  });

  await scenario(
    'a private page needs Read, and the refusal is readable',
    async ({ site, write, answer }) => {
      site.write('config/actions.yaml', 'alice: Update:*\n');
      site.write(
        'config/site.yaml',
        site.read('config/site.yaml').replace(/^web.*/m, 'web: { public: [Home] }'),
      );
      await write('Notes', 'Confidential.');
      assert.equal((await write('Notes', 'Update-Action: show', 'rejected')).reason, 'not-permitted');
      const refusal = await answer();
      assert.deepEqual([refusal.signed, refusal.encrypted], ['verified', 'ok']);
      assert.equal(refusal.subject, 'Refused: the page "Notes" is unchanged');
      assert.match(refusal.text, /lacks the permission Read:Notes/);
      assert.doesNotMatch(refusal.text, /Confidential/);
    },
  );

  await scenario(
    'a reply to a receipt with a new Subject goes to that page',
    async ({ site, send, write, answer }) => {
      await write('Notes', 'First.');
      await answer();
      await thunderbird.compose({ subject: 'Plans' }, 'cmd_reply');
      await thunderbird.type('Second.');
      await send();
      assert.deepEqual(pagesOf(site), { 'Notes.md': 'First.\n', 'Plans.md': 'Second.\n' });
    },
  );

  await scenario('unsigned mail gets a hint', async ({ site, send, answer }) => {
    await thunderbird.compose({ to, subject: 'Holidays' });
    await thunderbird.type('Off to the seaside.');
    await thunderbird.call('click', 'menu_securitySign_Menubar');
    assert.equal((await send('rejected')).reason, 'unsigned');
    assert.deepEqual(pagesOf(site), {});
    const hint = await answer();
    assert.equal(hint.subject, 'Your mail to the wiki was not signed');
    assert.match(hint.text, /Digitally Sign/);
    assert.doesNotMatch(hint.subject + hint.text, /Holidays|seaside/);
  });

  const subaddress = 'wiki+Notes@example.org';
  const keys = [
    { fingerprint: (await openpgp.readKey({ armoredKey: template.publicKey })).getFingerprint() },
  ];

  await scenario(
    'a subaddress needs no alias rule for signing, but does for encrypting',
    async ({ site, send }) => {
      await thunderbird.compose({ to: subaddress, subject: 'A change' });
      await thunderbird.type('Hello.');
      assert.deepEqual(await thunderbird.encrypt(), [subaddress.toLowerCase()]);
      await thunderbird.call('click', 'button-encryption');
      await send();
      assert.deepEqual(pagesOf(site), { 'Notes.md': 'Hello.\n' });
    },
  );

  for (const rule of [{ email: subaddress }, { domain: 'example.org' }]) {
    await scenario(
      `an alias rule by ${Object.keys(rule)[0]} encrypts to a subaddress`,
      async ({ site, send }) => {
        await thunderbird.useAliasRules([{ ...rule, keys }]);
        await thunderbird.compose({ to: subaddress, subject: 'A change' });
        await thunderbird.type('Hello.');
        assert.deepEqual(await thunderbird.encrypt(), []);
        assert.match((await send()).mail, /^Content-Type: multipart\/encrypted/m);
        assert.deepEqual(pagesOf(site), { 'Notes.md': 'Hello.\n' });
      },
    );
  }
});
