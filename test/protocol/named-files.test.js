import assert from 'node:assert/strict';
import { test } from 'node:test';
import {
  attachmentNameOf,
  filesNamedIn,
  isMailedFile,
  pathOfAttachment,
} from '#dist/protocol/named-files.js';

test('each path has a file name of its own, which is not hidden and not like a mailed one', () => {
  for (const path of ['a.png', 'img/a.png', '../img/a.png', 'img%2Fa.png', '.a', '0123456789abcdef-a.png']) {
    const name = attachmentNameOf(path);
    assert.ok(/^[^./][^/]*$/.test(name) && !isMailedFile(name), name);
    assert.equal(pathOfAttachment(name), path);
  }
  assert.equal(attachmentNameOf(`${'é'.repeat(130)}.png`), undefined);
});

test('a text names a file by a link of any form, and not by a mention or a longer path', () => {
  const names = (text) => filesNamedIn(Buffer.from(text))(attachmentNameOf('img/é a.png'));
  for (const text of [
    '100% ![a](./img/%C3%A9%20a.png?raw=1)',
    '![a](<img/é a.png> "b")',
    '[a]: img/e\u0301%20a.png\r\n',
    '<img src="img/é a.png" width=3>',
    '{{attachment:img/é a.png|b}}',
  ])
    assert.ok(names(text), text);
  for (const text of ['See img/é a.png', '![a](../img/é%20a.png)', '![a](img/é%20a.png.bak)'])
    assert.ok(!names(text), text);
});
