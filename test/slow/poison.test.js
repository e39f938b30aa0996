import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { alice, detachedSignature, signed, update, wrapSigned } from '#support/mail.js';
import { makeSite } from '#support/site.js';

suite('poison', () => {
  /** Each of its thousand signatures has 50 MB to hash. */
  async function slowMail() {
    const content = update('x'.repeat(50e6));
    return wrapSigned(content, (await detachedSignature(content, alice)).repeat(1000));
  }

  for (const others of [1, 400]) {
    test(`a message that passes the time limit is refused, and the ${others} behind it go on`, async () => {
      const site = await makeSite({ settings: 'limits: {open_time: 3s, signatures: 1000}' });
      site.drop(await slowMail());
      for (let number = 0; number < others; number++) site.drop(await signed(update(`${number}`)));
      const [first, ...rest] = await site.run();
      assert.deepEqual(
        [first.reason, rest.filter(({ status }) => status === 'applied').length],
        ['poison', others],
      );
      assert.match(first.detail, /took more than 3s/);
    });
  }

  test('a message that crashes its worker is refused, and the mail behind it goes on', async () => {
    const site = await makeSite({ settings: 'limits: {depth: 100000, parts: 100000}' });
    const levels = Array.from(
      { length: 20_000 },
      (_, level) => `Content-Type: multipart/mixed; boundary=${level}x\n\n--${level}x\n`,
    );
    site.drop(await signed(levels.join('')));
    await site.applies(signed(update('x')));
    const [{ reason, detail }] = JSON.parse(site.output(['rejected', 'list', '--json']));
    assert.equal(reason, 'poison');
    assert.match(detail, /crashed its worker/);
  });
});
