import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { Entity } from '#dist/mime/entity.js';
import { defaultLimits as limits } from '#dist/mime/limits.js';
import { markLine, newMark, tokenOf } from '#dist/protocol/receipt-marks.js';
import { readSigned } from '#dist/reader/request.js';
import { bytesOf } from '#support/mail.js';
import { longName, markdown, programs } from '#support/reply-shapes.js';
import { asReply, both, flowed, plain, read, wiki, withHeaders } from '#support/typed.js';

const mark = newMark(Date.UTC(2026, 2, 3));
const receipt = `Your text was added to the page "Notes".\n\n${markLine(mark)}\n`;

for (const [program, mailOf] of Object.entries(programs)) {
  suite(`from ${program}`, () => {
    const settings = [asReply, {}].map((headers) => ({ ...wiki, headers }));

    test('typed Markdown arrives as it was typed', () => {
      for (const given of settings) {
        const { text, notes } = read(mailOf(markdown, receipt), given);
        assert.equal(text, markdown);
        assert.doesNotMatch(notes, /differ/);
      }
    });

    test('a long name arrives whole', () => {
      for (const given of settings) {
        const { page, text } = read(mailOf(`Update-Page: ${longName}\nIt is done.\n`, receipt), given);
        assert.deepEqual([page, text], [longName, 'It is done.\n']);
        const renaming = read(mailOf(`Update-Action: rename ${longName}\n\nThank you.\n`, receipt), given);
        assert.equal(renaming.newName, longName);
      }
    });

    test('a reply to a receipt is tied to it', () => {
      for (const { headers } of settings) {
        const mail = Entity.parse(bytesOf(withHeaders(headers, mailOf('It is done.\n', receipt))));
        const { clues, request } = readSigned(mail, wiki, { limits });
        assert.deepEqual([clues.receipt, request.updates[0].text], [tokenOf(mark), 'It is done.\n']);
      }
    });
  });
}

test('line breaks that only a careless HTML version lacks are kept', () => {
  assert.equal(read(both('Beans\nPeas\n', '<p>Beans\nPeas</p>'), wiki).text, 'Beans\nPeas\n');
});

test('a name that plain text may have broken in two is refused', () => {
  const line = `Update-Page: ${longName.slice(0, 54)}`;
  assert.throws(() => read(plain(`${line}\norchard\n\nDone.\n`), wiki), { message: /broken it in two/ });
  for (const mail of [plain(`${line}\n\nDone.\n`), flowed(`${line}\nDone.\n`)])
    assert.equal(read(mail, wiki).text, 'Done.\n');
});
