import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { suite, test } from 'node:test';
import { readCachedConfig } from '#dist/config/cache.js';
import { loadConfig } from '#dist/config/load.js';
import { Site } from '#dist/site/site.js';
import { temporaryFolder } from '#support/files.js';
import { until } from '#support/programs.js';
import { makeSite } from '#support/site.js';

function load(files) {
  const root = temporaryFolder();
  fs.mkdirSync(path.join(root, 'config/recipients'), { recursive: true });
  for (const [name, content] of Object.entries(files))
    fs.writeFileSync(path.join(root, `config/${name}.yaml`), content);
  return loadConfig(root);
}

const hex = 'ABCDEF0123456789ABCDEF0123456789ABCDEF01';
const spaced = hex.toLowerCase().replace(/(.{4})/g, '$1 ');

test('without files, the defaults hold and nothing is allowed', () => {
  const { settings, users, actions } = load({});
  assert.deepEqual(
    [
      settings.max_age,
      settings.reject_messages_without_dates,
      settings.require_signed_target,
      settings.page_extension,
    ],
    [30 * 86_400_000, true, undefined, '.txt'],
  );
  const { messageSize, depth, parts, headerBytes } = settings.limits;
  assert.deepEqual([messageSize, depth, parts, headerBytes], [64 * 2 ** 20, 20, 1000, 256 * 1024]);
  assert.deepEqual([users.size, actions.size], [0, 0]);
});

test('scalars stay strings, and fingerprints may have any case, spaces and 0x', () => {
  const [digits, exponent] = ['0123456789'.repeat(4), `12e${'3'.repeat(37)}`];
  const { users } = load({
    users: `${digits}: no\n${exponent}: 007\n0x${'1'.repeat(40)}: null\n${spaced}: true\n`,
  });
  assert.deepEqual(
    [...users],
    [
      [digits, 'no'],
      [exponent.toUpperCase(), '007'],
      ['1'.repeat(40), 'null'],
      [hex, 'true'],
    ],
  );
});

test("each dictionary's path can be set", () => {
  const { users } = load({
    site: 'users_file: config/people.yaml',
    people: `${hex}: alice`,
    users: `${hex}: bob`,
  });
  assert.equal(users.get(hex), 'alice');
});

suite('permissions may be a line, a list or a map', () => {
  const forms = [
    `Update:Logs/* store:"Bob's own page"`,
    String.raw`UPDATE:Logs/* Store:Bob\'s\ own\ page`,
    `["update:Logs/*", "Store:Bob's own page"]`,
    `\n  - update:Logs/*\n  - Store:"Bob's own page"`,
    `\n  - update: Logs/*\n  - store: Bob's own page`,
    `\n  Update: [Logs/*]\n  Store: Bob's own page`,
  ];
  for (const form of forms) {
    test(JSON.stringify(form), () => {
      assert.deepEqual(load({ actions: `alice: ${form}` }).actions.get('alice'), [
        { right: 'Update', pages: 'Logs/*' },
        { right: 'Store', pages: "Bob's own page" },
      ]);
    });
  }
});

test('recipients may be a line, a list or a map', () => {
  const recipients = `
a: page Team inbox
b: url https://example.org/Inbox ${spaced}
c: [relay, hub, 0x${hex}]
d: {type: mail, location: bob@example.org, fingerprint: ${hex}}
e: {url: "https://example.org/Inbox", fingerprint: ${hex}}
F: NONE ${hex}
g: ${spaced}`;
  const config = load({
    recipients,
    relays: 'hub: http://127.0.0.1:8025/Queue',
    'recipients/alice': 'a: {page: Mine}',
  });
  const remote = { type: 'url', location: 'https://example.org/Inbox', fingerprint: hex };
  assert.deepEqual(Object.fromEntries(config.recipients), {
    a: { type: 'page', page: 'Team inbox', fingerprint: undefined },
    b: remote,
    c: { type: 'relay', location: 'hub', fingerprint: hex },
    d: { type: 'mail', location: 'bob@example.org', fingerprint: hex },
    e: remote,
    f: { type: 'none', fingerprint: hex },
    g: { type: 'none', fingerprint: hex },
  });
  assert.deepEqual(config.ownRecipients.get('alice')?.get('a'), {
    type: 'page',
    page: 'Mine',
    fingerprint: undefined,
  });
});

suite('an error names file, line, cause and remedy', () => {
  function fails(name, text, line, pattern) {
    test(`${name}.yaml: ${JSON.stringify(text)}`, () => {
      const message = new RegExp(`config/${name}\\.yaml:${line}: .*${pattern.source}`);
      assert.throws(() => load({ [name]: text }), { name: 'ConfigError', message });
    });
  }
  fails('site', '# note\nmax_gae: 3d', 2, /"max_gae" is not a setting\. Use one of: .*max_age/);
  fails('site', 'max_age: 30', 1, /max_age is not valid\. Write a time such as/);
  fails('site', 'require_signed_target: maybe', 1, /Write true or false/);
  fails(
    'site',
    'limits:\n  depth: 3\n  prats: 9',
    3,
    /"limits\.prats" is not a setting\. Use one of: .*parts/,
  );
  fails('site', 'limits:\n  depth: 3\n  parts: 0', 3, /above 0/);
  fails('site', 'addresses:\n  - a@example.org\n  - nonsense', 3, /Write a mail address/);
  fails('site', 'default_page: ../x', 1, /Write a page name/);
  fails('site', 'page_extension: /../x', 1, /Write a dot/);
  fails('site', 'max_age: 1d\nMax-Age: 2d', 2, /given twice/);
  fails('site', 'just words', 1, /Write one "key: value" a line/);
  fails('users', '\n0123456789ABCDEF: alice', 2, /not a fingerprint\. Give the whole/);
  fails('users', `${hex}: alice\n${spaced}: bob`, 2, /given twice/);
  fails('users', `${hex}: ../alice`, 1, /not a user name/);
  fails('users', `${hex}:`, 1, /not a user name/);
  fails('actions', 'alice: Update:A\nbob: Write:A', 2, /"Write" is not an action\. Use one of/);
  fails('actions', 'alice: Update:Team notes', 1, /"notes" lacks an action or a page/);
  fails('actions', "alice: Store:Bob's", 1, /quotation mark is not closed/);
  fails('actions', 'alice: Update:A, Store:B', 1, /Remove the commas/);
  fails('actions', 'alice: Update:Log*', 1, /"\*" inside/);
  fails('actions', 'alice:\n  update: *', 2, /quotes around/);
  fails('actions', 'alice: [Update:A\n', 2, /Write one/);
  fails('recipients', 'bob: url https://example.org/', 1, /lacks a fingerprint/);
  fails('recipients', `bob: relay hub ${hex}`, 1, /relay "hub" is not known/);
  fails('recipients', `bob: mail -oQ@example.org ${hex}`, 1, /not a mail address/);
  fails('relays', 'hub: file:///etc/passwd', 1, /not a usable URL/);
});

test('the cached configuration is the parsed one, and is dropped when a file changes', async () => {
  const site = await makeSite({ settings: 'retention: {rejected: forever}\non_change: [a, b]' });
  site.write('config/recipients/alice.yaml', `a: none ${hex}`);
  const cached = () => readCachedConfig(site.path('spool/state/config.cache'), site.root);
  await until(() => new Site(site.root).config().then(cached));
  assert.deepEqual(cached(), loadConfig(site.root));
  site.write('config/recipients/alice.yaml', `b: none ${hex}`);
  assert.equal(cached(), undefined);
});
