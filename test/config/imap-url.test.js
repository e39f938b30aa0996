import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseImapUrl } from '#dist/config/imap-url.js';

test('an IMAP URL gives the user, host, port, kind of TLS and mailbox', () => {
  for (const [text, expected] of Object.entries({
    'imaps://wiki@example.org@imap.example.org/INBOX': [
      'wiki@example.org',
      'imap.example.org',
      993,
      true,
      'INBOX',
    ],
    'IMAP://me+wiki%40example.org@Example.ORG/': ['me+wiki@example.org', 'example.org', 143, false, 'INBOX'],
    'imaps://a%2Fb%25@[::1]:1993/[Gmail]/All Mail': ['a/b%', '::1', 1993, true, '[Gmail]/All Mail'],
    'imaps://jörg@bücher.example/Bu\u0308ro%20%231': ['jörg', 'xn--bcher-kva.example', 993, true, 'Büro #1'],
  })) {
    const { user, host, port, secure, mailbox } = parseImapUrl(text) ?? {};
    assert.deepEqual([user, host, port, secure, mailbox], expected);
  }
});

test('an IMAP URL is refused with a password, without a user, or where a part would be lost', () => {
  for (const text of [
    ...[
      'imaps://wiki:secret@example.org',
      'imaps://example.org',
      'https://wiki@example.org',
      'wiki@example.org',
    ],
    ...['/Team #1', '/Why?not', '/100%', '/a%0D%0Ab', ':0', ':99999'].map(
      (end) => `imaps://wiki@example.org${end}`,
    ),
  ])
    assert.equal(parseImapUrl(text), undefined, text);
});
