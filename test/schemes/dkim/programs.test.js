// Replies from each provider's own programs, under the signature that it gives them.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { simpleParser } from 'mailparser';
import { habits, makeVouchingWiki, vouched } from '#support/dkim.js';
import { longName, markdown, programs } from '#support/reply-shapes.js';

for (const [program, mailOf] of Object.entries(programs))
  test(`typed Markdown, a long name and an undo arrive from ${program}`, async () => {
    const site = await makeVouchingWiki({ receipts: true });
    const names = habits[/Gmail|Outlook/.exec(program)?.[0].toLowerCase() ?? 'icloud'];
    async function reply(typed) {
      const { subject, messageId, text } = await simpleParser(site.sent().at(-1).mail);
      const headers = {
        From: 'Alice Ash <carol@mail.example>',
        Subject: `Re: ${subject}`,
        'In-Reply-To': messageId,
      };
      await site.applies(vouched(mailOf(typed, text), headers, { names }));
    }
    await site.applies(vouched('One.\n'));
    await reply(markdown);
    assert.equal(site.page(), `One.\n\n${markdown}`);
    await reply('Update-Action: undo\n');
    assert.equal(site.page(), 'One.\n');
    await reply(`Update-Page: ${longName}\nIt is done.\n`);
    assert.equal((await site.prints(['show', longName])).trim(), 'It is done.');
    await site.prints(['audit', '--strict']);
  });
