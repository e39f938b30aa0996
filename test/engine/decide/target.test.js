import assert from 'node:assert/strict';
import { test } from 'node:test';
import { alice, collection, part, signed, update } from '#support/mail.js';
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
    const site = await makeSite({ settings });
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
