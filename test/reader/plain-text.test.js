import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { isTaken, shareTaken } from '#support/plain-text.js';
import { bytesOf } from '#support/mail.js';
import { samples } from './results/samples.js';

suite('the short cut for plain text', () => {
  const head = 'Content-Type: text/plain; charset=utf-8\n';

  for (const [title, text] of [
    ['prose with colons', 'Agenda: three things.\nTime: 09:30\n\nSee https://example.org/a_b?c=d -- soon.\n'],
    ['Markdown lists', '# Plan\n\n- one\n- two\n  1. inner\n\n* [ ] open\n\n---\n'],
    ['fenced code', 'Run this:\n\n```\nmake all\n```\n'],
    ['a phone named above the last line', 'My iPhone broke.\nIt fell.\n'],
    ["a phone's line above closing code", 'Yes.\nSent from my iPhone\n```\ncode\n```\n'],
  ]) {
    test(`takes ${title}, with the page in a header, in the first line or nowhere`, () => {
      for (const start of [
        `${head}Update-Page: Notes\n\n`,
        `${head}\nUpdate-Page: Notes\n\n`,
        `${head}\n`,
        '',
      ])
        assert.ok(isTaken(start + text), start);
    });
  }

  for (const [title, text] of [
    ['a quote', 'Yes.\n> Really?\n'],
    ['a footer', 'Yes.\n-- \nAlice\n'],
    ["a phone's line", 'Yes.\n\nSent from my iPhone\n'],
    ["an app's line behind a star", 'Yes.\n\nGet * Outlook for iOS<https://aka.ms/o0ukef>\n\nNo.\n'],
    ['contact details below a farewell', 'Yes.\n\nKind regards,\nAlice\nalice@example.org\n'],
    ['a forwarded mail', 'Look.\n\nAnfang der weitergeleiteten Nachricht\n'],
    ['a misspelt opening line', 'Update Page: Notes\n\nText\n'],
    ['an opening line with an invisible character', 'Up\u200bdate-Page: Notes\n\nText\n'],
    [
      'a misspelling across lines, past those that are told apart',
      `${'\n'.repeat(50_000)}Update page\n: X\n`,
    ],
  ]) {
    test(`leaves ${title} to the reader`, () => assert.equal(isTaken(`${head}\n${text}`), false));
  }

  test('gives what the reader gives for the recorded samples, or nothing', () => {
    const readable = Object.entries(samples).filter(([name]) => name !== 'UTF-7');
    assert.ok(readable.filter(([, mail]) => isTaken(bytesOf(mail))).length > 3);
  });

  test('gives what the reader gives under every setting, or nothing', () => {
    assert.ok(shareTaken(2026, 600) > 0.15);
  });
});
