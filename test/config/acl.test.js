import assert from 'node:assert/strict';
import { test } from 'node:test';
import { hasClosingAcl } from '#dist/config/acl.js';

const closes = (text) => hasClosingAcl((most) => Buffer.from(text).subarray(0, most));

test('an #acl closes a page unless it lets All read', () => {
  for (const head of [
    '#acl',
    '#acl All:',
    '#ACL Ann:read',
    '#acl\tAnn:read',
    '#acl Known:read,write Trusted:read',
    '#acl All:write',
    '#acl All: All:read',
    '#acl Ann,All:write All:read',
    '#acl -All:read All:read',
    '#acl -All:read Default',
    '#acl Default All:',
    '#acl +All:write',
    '#acl all:read',
    '#acl All:Read',
    '#acl All: read',
    '#acl Ann:read, write All:read',
    '#acl Ann, All:read',
    '#acl Not All:read',
    '#acl DefaultGroup:read',
    '#acl Ann:read\n#acl All:\n#acl All:read',
    '#acl Ann:read\n\n#acl All:read',
    '#acl Ann:read\n#\n#acl All:read',
    '## page was renamed from Old\n#format wiki\n#acl Ann:read',
    '\n #acl Ann:read',
    `${'## a long comment\n'.repeat(5000)}#acl Ann:read`,
  ])
    assert.equal(closes(`${head}\nText.\n`), true, head.slice(-60));
  for (const head of [
    '#acl All:read',
    '#acl Ann Lee:read,write,admin   Known:read,write All:read ',
    '#acl Ann: All:write,read',
    '#acl Ann,All:read',
    '#acl +All:read All:',
    '#acl -All:write All:read',
    '#acl -All:write Default',
    '#acl Default Ann:read',
    '#acl Ann:read\n#acl All:read',
    '##acl Ann:read',
    '#aclose call',
    '# acl Ann:read',
    '# Title\n\n#acl Ann:read',
    'Text\n#acl Ann:read',
  ])
    assert.equal(closes(`${head}\nText.\n`), false, head);
});

test('the line is found however the file was saved, and wherever the first look ends', () => {
  const saved = (text) => [
    text.replaceAll('\n', '\r\n'),
    text.replaceAll('\n', '\r'),
    `\ufeff${text}`,
    Buffer.from(`\ufeff${text}`, 'utf16le'),
  ];
  for (let length = 470; length < 1030; length++)
    for (const [acl, isClosed] of [
      ['Änn:read', true],
      ['Änn:read All:read', false],
    ])
      for (const data of saved(`##${'x'.repeat(length)}\n#acl ${acl}\nText`))
        assert.equal(closes(data), isClosed, `${acl} after ${length}`);
});
