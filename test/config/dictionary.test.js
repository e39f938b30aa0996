import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import fc from 'fast-check';
import { editedDictionary, readDictionary } from '#dist/config/dictionary.js';
import { temporaryFile } from '#support/files.js';
import { alice, bob, carol } from '#support/mail.js';
import { makeSite } from '#support/site.js';

const meaningOf = (text) =>
  Object.fromEntries(readDictionary(temporaryFile(text)).map(({ key, value }) => [key, value]));

suite('an edit changes no other entry through a YAML alias', () => {
  const shared = '# Team\nalice: &ops [Update:*] # leads\nbob: *ops # helps\ncarol: *ops\n';
  for (const [words, before, after] of [
    [
      'allow alice Read:*',
      shared,
      '# Team\nalice: [Update:*, Read:*] # leads\nbob: &ops [Update:*] # helps\ncarol: *ops\n',
    ],
    ['deny alice', shared, '# Team\nalice: [] # leads\nbob: &ops [Update:*] # helps\ncarol: *ops\n'],
    ['allow alice Update:*', shared, shared],
    ['allow bob Read:*', shared, shared.replace('bob: *ops', 'bob: Update:* Read:*')],
    [
      'deny alice Read:A',
      'alice:\n  - &a Read:A\n  - Read:B\nbob:\n  - *a\n',
      'alice:\n  - Read:B\nbob:\n  - &a Read:A\n',
    ],
    [
      // Without its own anchor, the alias would fall back to the earlier one of that name.
      'allow bob Read:B',
      'alice: &x Replace:*\nbob: &x Read:A\ncarol: *x\n',
      'alice: &x Replace:*\nbob: Read:A Read:B\ncarol: &x Read:A\n',
    ],
  ]) {
    test(`${words}, in ${JSON.stringify(before)}`, async () => {
      const site = await makeSite({ actions: before });
      await site.prints(words.split(' '));
      assert.equal(site.read('config/actions.yaml'), after);
    });
  }

  test('a merge key is refused, and nothing changes', async () => {
    for (const actions of ['alice: &a { Read: A }\nbob: { <<: *a }\n', '<<: { bob: Read:A }\n']) {
      const site = await makeSite({ actions });
      const { status, stderr } = await site.call(['allow', 'alice', 'Read:*']);
      assert.deepEqual([status, site.read('config/actions.yaml')], [78, actions]);
      assert.match(stderr, /actions\.yaml:\d: Merge keys/);
    }
  });

  test('key import and key remove', async () => {
    const site = await makeSite({ people: [alice, bob, carol] });
    const [a, b, c] = [alice, bob, carol].map(({ fingerprint }) => fingerprint);
    site.write('config/users.yaml', `${a}: &u alice\n${b}: *u\n${c}: *u\n`);
    await site.prints(['key', 'import', temporaryFile(alice.publicKey), '--user', 'dave']);
    await site.prints(['key', 'remove', b]);
    assert.deepEqual(meaningOf(site.read('config/users.yaml')), { [a]: 'dave', [c]: 'alice' });
  });

  test('recipient add and recipient remove', async () => {
    const site = await makeSite();
    site.write('config/recipients.yaml', 'a: &same page Old\nb: *same\nc: *same\n');
    await site.prints(['recipient', 'add', 'a', 'page', 'New', '--replace']);
    await site.prints(['recipient', 'remove', 'b']);
    assert.equal(await site.prints(['recipient', 'list']), 'a: page New\nc: page Old\n');
  });

  test('whichever entry is set or removed', () => {
    const name = fc.constantFrom('x', 'y');
    const anchored = (value) =>
      fc.oneof(
        value,
        fc.tuple(name, value).map(([n, v]) => `&${n} ${String(v)}`),
      );
    const item = fc.oneof(
      anchored(fc.constantFrom('p', 'q', 'r')),
      name.map((n) => `*${n}`),
    );
    const list = fc.array(item, { maxLength: 3 }).map((items) => `[${items.join(', ')}]`);
    const values = fc.array(
      fc.oneof(item, anchored(list), anchored(item.map((one) => `{ k: ${String(one)} }`))),
    );
    const property = fc.property(values, fc.nat(), fc.boolean(), (more, pick, isRemoval) => {
      const all = ['&x a', '&y [b]', ...more];
      const text = all.map((value, index) => `# above ${index}\nk${index}: ${String(value)}\n`).join('');
      let expected;
      try {
        expected = meaningOf(text);
      } catch {
        // An alias inside its own anchor, or too long a chain of them.
        fc.pre(false);
      }
      const key = `k${pick % all.length}`;
      const edited = editedDictionary(temporaryFile(text), [[key, isRemoval ? undefined : 'new']]);
      const others = Object.fromEntries(Object.entries(expected).filter(([found]) => found !== key));
      assert.deepEqual(meaningOf(edited), isRemoval ? others : { ...others, [key]: 'new' });
      assert.deepEqual(edited.match(/# above \d+/g), text.match(/# above \d+/g));
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });
});
