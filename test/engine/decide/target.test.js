import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { alice, collection, fetchRequest, part, signed, update } from '#support/mail.js';
import { makeSite } from '#support/site.js';

const settings = 'addresses: [wiki@example.org]\ndefault_page: Default\n';
const mail = (inside, headers) => signed(part('text\n', inside), alice, { headers });

const outside = {
  'Delivered-To': 'wiki+Delivered@example.org',
  'X-Original-To': 'wiki+Original@example.org',
  To: 'wiki+Outer@example.org',
};
function targets(title, inside, headers, page) {
  test(title, async () => {
    const site = await makeSite({ settings: `${settings}require_signed_target: false` });
    assert.deepEqual((await site.applies(mail(inside, headers))).pages, [page]);
    assert.equal(site.page(page), 'text\n');
  });
}

targets(
  'a signed Update-Page comes first',
  { 'Update-Page': 'Signed', To: 'wiki+To@example.org' },
  outside,
  'Signed',
);
targets(
  'then a signed subaddress',
  { To: 'x@example.com, Wiki <WIKI+To@Example.org>' },
  { 'Update-Page': 'Header', ...outside },
  'To',
);
targets(
  'then an outer Update-Page',
  { To: 'wiki@example.org' },
  { ...outside, 'Update-Page': 'Header' },
  'Header',
);
targets('then Delivered-To', {}, outside, 'Delivered');
targets('then X-Original-To', {}, { ...outside, 'Delivered-To': 'wiki@example.org' }, 'Original');
targets('then the outer To', {}, { To: outside.To }, 'Outer');
targets('then default_page', {}, { To: 'other+Page@example.org' }, 'Default');
targets('a subaddress may name a subpage with a space', { To: 'wiki+A/B%20C@example.org' }, {}, 'A/B C');
targets(
  'an outer Update-Page may repeat the signed one',
  { 'Update-Page': 'Same' },
  { 'Update-Page': 'Same' },
  'Same',
);

function refuses(what, text, inside, headers, reason) {
  test(`${what} is ${reason}`, async () => {
    await (await makeSite({ settings: text })).refuses(mail(inside, headers), reason);
  });
}

const strict = `${settings}require_signed_target: true\nreject_missing_global_recipients: yes\n`;
refuses('mail that names no page', '', {}, {}, 'no-target');
refuses(
  'an outer page that contradicts the signed one',
  settings,
  { 'Update-Page': 'A' },
  { 'Update-Page': 'B' },
  'wrong-target',
);
refuses(
  'mail that was signed for another site',
  settings,
  { 'Update-Page': 'A', To: 'wiki@example.com' },
  outside,
  'wrong-target',
);
refuses('an unsigned target, with require_signed_target,', strict, {}, outside, 'no-target');
refuses(
  'a strange To, with reject_missing_global_recipients,',
  strict,
  { 'Update-Page': 'A' },
  { To: 'x@example.com' },
  'unknown-recipient',
);
refuses(
  'a subaddress that leaves the site',
  settings,
  {},
  { To: 'wiki+%2E%2E/x@example.org' },
  'bad-page-name',
);
for (const name of [
  '',
  '.',
  'a/../b',
  '/etc/passwd',
  'a//b',
  'a/',
  '=?utf-8?q?a=0Ab?=',
  'a\x1b[2J',
  'x'.repeat(300),
]) {
  refuses(
    `the page name ${JSON.stringify(name.slice(0, 20))}`,
    '',
    { 'Update-Page': name },
    {},
    'bad-page-name',
  );
}

test('a signed To may name a known recipient', async () => {
  const site = await makeSite({ settings: strict });
  site.write('config/recipients.yaml', 'team@example.com: page Team');
  await site.applies(mail({ 'Update-Page': 'A', To: 'team@example.com' }, {}));
  assert.equal(site.page('A'), 'text\n');
});

test('an outer page must agree with every update of a collection', async () => {
  const both = collection([update('a', { 'Update-Page': 'A' }), update('b', { 'Update-Page': 'B' })]);
  await (await makeSite()).refuses(signed(both, alice, { headers: { 'Update-Page': 'A' } }), 'wrong-target');
});

suite('where require_signed_target is not set, a page that is named only outside the signature', () => {
  const sentTo = (page, content) => signed(content, alice, { headers: { 'Update-Page': page } });
  const siteWith = (rights, more = '') =>
    makeSite({ actions: `alice: ${rights}`, settings: `addresses: [wiki@example.org]\n${more}` });

  for (const [what, content] of Object.entries({
    'an Update header': part('a\n', { 'Update-Action': 'insert' }),
    'an opening line': part('Update-Action: append\n\na\n'),
    'a collection': collection([part('a\n')]),
    'our own Message-ID': part('a\n', { 'Message-ID': '<1@moinspool.invalid>' }),
    'a Cc to the site': part('a\n', { Cc: 'wiki@example.org' }),
  }))
    test(`counts with ${what}, but only for an author who has no other page`, async () => {
      for (const rights of ['Update:A Update:B', 'Update:*', 'Update:A Update:A/*']) {
        const { detail } = await (await siteWith(rights)).refuses(sentTo('A', content), 'no-target');
        assert.match(detail, /other pages too.*--page/);
      }
      const site = await siteWith('Update:A Replace:* Store:B');
      await site.refuses(sentTo('B', content), 'not-permitted');
      await site.applies(sentTo('A', content));
      assert.equal(site.page('A'), 'a\n');
    });

  test('never counts for mail that may have been written to a person, and neither does default_page', async () => {
    const site = await siteWith('Update:A', 'default_page: A');
    for (const message of [sentTo('A', part('Yes, do that.\n')), signed(part('Yes, do that.\n'))])
      assert.match((await site.refuses(message, 'no-target')).detail, /meant for a wiki/);
  });

  test('counts for an author with many pages if it is default_page, which nobody can choose', async () => {
    const site = await siteWith('Update:*', 'default_page: A');
    await site.applies(signed(part('a\n', { To: 'wiki@example.org' })));
    await site.applies(sentTo('A', part('b\n', { To: 'wiki@example.org' })));
    assert.equal(site.page('A'), 'a\n\nb\n');
  });

  test('cannot steer a replace, a delete, an undo, a show or a fetch', async () => {
    const site = await siteWith('Replace:A Replace:B Read:A Read:B Fetch:A Delete:B');
    const asking = (action) => part('a\n', { 'Update-Action': action });
    for (const content of [
      ...['replace', 'delete', 'undo', 'show'].map(asking),
      fetchRequest(['STAT'], { 'Update-Page': undefined }),
    ])
      assert.match((await site.refuses(sentTo('A', content), 'no-target')).detail, /other pages too/);
  });
});

test('by default, nobody can turn a mail with a signed Subject to default_page', async () => {
  const site = await makeSite({ settings: `${settings}subject_is_page: true` });
  const inside = { To: 'wiki@example.org', Subject: 'Secret' };
  const reply = { Subject: 'Re: Added to the page "Secret"', 'Update-Action': 'replace' };
  for (const headers of [inside, reply])
    await site.refuses(mail(headers, { 'Update-Page': 'Default' }), 'no-target');
  assert.deepEqual((await site.applies(mail(inside, { 'Update-Page': 'Secret' }))).pages, ['Secret']);
});
