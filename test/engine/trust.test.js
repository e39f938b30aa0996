import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import fc from 'fast-check';
import * as openpgp from 'openpgp';
import { filesBelow } from '#support/files.js';
import {
  ago,
  alice,
  bob,
  bytesOf,
  carol,
  ciphertext,
  clearsigned,
  collection,
  crlf,
  day,
  detachedSignature,
  encrypted,
  inline,
  makePerson,
  minute,
  multipart,
  part,
  personOf,
  replacement,
  signed,
  stored,
  update,
  wrapEncrypted,
  wrapSigned,
} from '#support/mail.js';
import { allRights, makeSite } from '#support/site.js';

suite('only signed bytes count', () => {
  test('unsigned mail is refused, encrypted or not', async () => {
    const site = await makeSite();
    await site.refuses(inline('Hello\n', { 'Update-Page': 'Notes', From: 'alice@example.org' }), 'unsigned');
    await site.refuses(encrypted(update('Hello'), site), 'unsigned');
  });

  test('no change to signed bytes is ever applied', async () => {
    const site = await makeSite();
    const content = collection([update('Pay 100 to Bob.'), stored('Thanks')], { Subject: 'Payment' });
    const signature = await detachedSignature(content, alice);
    const edits = fc.tuple(
      fc.nat(content.length),
      fc.nat(3),
      fc.string({ unit: 'binary-ascii', maxLength: 3 }),
    );
    const changed = edits
      .map(([at, length, text]) => content.slice(0, at) + text + content.slice(at + length))
      // A carriage return at the very end would belong to the delimiter after it.
      .filter((text) => crlf(`${text}\n`) !== crlf(`${content}\n`));
    for (const text of fc.sample(changed, { seed: 1, numRuns: 300 })) site.drop(wrapSigned(text, signature));
    const outcomes = await site.run();
    assert.equal(outcomes.length, 300);
    assert.deepEqual(new Set(outcomes.map(({ reason }) => reason)), new Set(['bad-signature']));
    assert.deepEqual(site.effects(), {});
    await site.applies(wrapSigned(content, signature));
  });

  test("a forwarder's signature that does not match refuses the message", async () => {
    const site = await makeSite();
    const forwarded = await signed(await signed(update('x'), alice, { headers: { Subject: 'one' } }), bob);
    await site.refuses(forwarded.replace('Subject: one', 'Subject: two'), 'bad-signature');
  });

  test('unsigned siblings are left out, and the detail says so', async () => {
    const site = await makeSite();
    const outcome = await site.applies(
      multipart('mixed', [part('List header'), await signed(update('Signed')), part('List footer')]),
    );
    assert.equal(site.page(), 'Signed\n');
    assert.match(outcome.detail, /left out/);
  });

  test('a third part inside multipart/signed is left out', async () => {
    const site = await makeSite();
    const mail = (await signed(update('Signed'))).replace(/^(--\w+)--$/m, '$1\n\nSmuggled\n$1--');
    assert.match((await site.applies(mail)).detail, /left out/);
    assert.equal(site.page(), 'Signed\n');
  });

  test('an outer Update-Action or Update-Type has no effect', async () => {
    const site = await makeSite();
    await site.applies(signed(update('one')));
    const headers = { 'Update-Action': 'replace', 'Update-Type': 'collection' };
    await site.applies(
      signed(multipart('mixed', [part('two'), replacement('three')], { 'Update-Page': 'Notes' }), alice, {
        headers,
      }),
    );
    assert.equal(site.page(), 'one\n\ntwo\n\nthree\n');
  });

  test('a signed message that is attached, enclosed or quoted is not a command', async () => {
    const site = await makeSite({ settings: 'default_page: Notes' });
    const command = await signed(update('x'));
    const text = await clearsigned('x');
    await site.refuses(
      multipart('mixed', [part('See this'), part(command, { 'Content-Type': 'message/rfc822' })]),
      'unsigned',
    );
    await site.refuses(
      multipart('mixed', [part('See this'), `Content-Disposition: attachment\n${command}`]),
      'unsigned',
    );
    await site.refuses(
      multipart('mixed', [part('See this'), part(text, { 'Content-Disposition': 'attachment' })]),
      'unsigned',
    );
    await site.refuses(inline(text.replace(/^/gm, '> ')), 'unsigned');
    await site.refuses(inline(`-------- Forwarded Message --------\n\n${text}`), 'unsigned');
  });

  test('inside signed mail, such a message is content of the outer signer', async () => {
    const site = await makeSite();
    const enclosing = multipart('mixed', [part('See this'), await signed(update('x'))], {
      'Update-Page': 'Notes',
    });
    assert.equal((await site.refuses(signed(enclosing, bob), 'not-permitted')).user, 'bob');
    assert.equal(
      (await site.refuses(signed(update(await clearsigned('x')), bob), 'not-permitted')).user,
      'bob',
    );
  });

  test('rewrapping a signed entity as inline text does not turn its headers off', async () => {
    const site = await makeSite();
    const text = await clearsigned(stored('Private'));
    await site.refuses(inline(text, { 'Update-Page': 'Public' }), 'wrong-target');
    await site.applies(inline(text));
    assert.deepEqual([site.page('Inbox'), site.store().length], [undefined, 1]);
  });
});

suite('identity', () => {
  test('it is the key, never From', async () => {
    const site = await makeSite();
    const from = { From: 'alice@example.org' };
    const outcome = await site.refuses(signed(update('x', from), bob, { headers: from }), 'not-permitted');
    assert.deepEqual([outcome.user, outcome.signer], ['bob', bob.fingerprint]);
  });

  test('a key outside the keyring or outside users.yaml is unknown', async () => {
    const site = await makeSite();
    assert.equal((await site.refuses(signed(update('x'), carol), 'unknown-signer')).signer, undefined);
    await site.api.importKey(carol.publicKey);
    assert.equal(
      (await site.refuses(signed(update('x'), carol), 'unknown-signer')).signer,
      carol.fingerprint,
    );
  });

  test('a signing subkey stands for its primary key, and several keys may share a user', async () => {
    const second = await makePerson('alice', { subkeys: [{ sign: true }] });
    const site = await makeSite({ people: [alice, second] });
    const outcome = await site.applies(signed(update('x'), second));
    assert.deepEqual([outcome.user, outcome.signer], ['alice', second.fingerprint]);
  });

  test('an expired key is refused, also for a signature from before it expired', async () => {
    const lapsed = await makePerson('alice', { date: ago(10 * day), keyExpirationTime: (9 * day) / 1000 });
    const site = await makeSite({ people: [lapsed] });
    await site.refuses(signed(update('x'), lapsed, { date: ago(5 * day) }), 'key-expired');
  });

  test('so is an expired subkey of a valid key', async () => {
    const lapsed = await makePerson('alice', {
      date: ago(10 * day),
      subkeys: [{ sign: true, keyExpirationTime: (9 * day) / 1000 }],
    });
    await (
      await makeSite({ people: [lapsed] })
    ).refuses(signed(update('x'), lapsed, { date: ago(5 * day) }), 'key-expired');
  });

  test('a signature from while the key was expired stays refused after a renewal', async () => {
    const first = await makePerson('alice', { date: ago(10 * day), keyExpirationTime: day / 1000 });
    const renew = async (date) => {
      const { privateKey } = await openpgp.reformatKey({
        privateKey: first.key,
        userIDs: [{ name: 'alice', email: 'alice@example.org' }],
        date,
        format: 'object',
      });
      return personOf('alice', privateKey);
    };
    const site = await makeSite({ people: [first, await renew(ago(day))] });
    const thief = await renew(ago(10 * day));
    await site.refuses(signed(update('x'), thief, { date: ago(5 * day) }), 'key-expired');
    await site.applies(signed(update('x'), thief));
  });

  for (const flag of ['keyCompromised', 'keyRetired']) {
    test(`a key that is revoked as ${flag} is refused, also for an earlier signature`, async () => {
      const site = await makeSite();
      const { publicKey } = await openpgp.revokeKey({
        key: alice.key,
        reasonForRevocation: { flag: openpgp.enums.reasonForRevocation[flag] },
      });
      await site.api.importKey(publicKey);
      await site.api.importKey(alice.publicKey);
      await site.refuses(signed(update('x'), alice, { date: ago(day) }), 'key-revoked');
    });
  }

  test('a revocation certificate counts when it is only copied into the key folder', async () => {
    const site = await makeSite();
    await site.applies(signed(update('one')));
    site.write('config/keys/lost.rev', alice.revocationCertificate);
    await site.refuses(signed(update('two')), 'key-revoked');
  });

  test('RSA under 2048 bits is weak', async () => {
    const config = { minRSABits: 1024 };
    const weak = await makePerson('alice', { type: 'rsa', rsaBits: 1024, config });
    await (
      await makeSite({ people: [weak] })
    ).refuses(signed(update('x'), weak, { config }), 'weak-signature');
  });

  for (const hash of ['sha1', 'md5']) {
    test(`a signature over ${hash} is weak`, async () => {
      const rsa = await makePerson('alice', { type: 'rsa', rsaBits: 2048, subkeys: [] });
      const content = update('x');
      const packet = Object.assign(new openpgp.SignaturePacket(), {
        signatureType: openpgp.enums.signature.binary,
        hashAlgorithm: openpgp.enums.hash[hash],
        publicKeyAlgorithm: rsa.key.keyPacket.algorithm,
      });
      const [literal] = (await openpgp.createMessage({ binary: bytesOf(crlf(content)) })).packets;
      await packet.sign(rsa.key.keyPacket, literal, new Date(), true, {
        ...openpgp.config,
        nonDeterministicSignaturesViaNotation: false,
      });
      const packets = new openpgp.PacketList();
      packets.push(packet);
      await (
        await makeSite({ people: [rsa] })
      ).refuses(wrapSigned(content, new openpgp.Signature(packets).armor()), 'weak-signature');
    });
  }
});

suite("rights are the author's", () => {
  test("a forwarder's rights do not help", async () => {
    const site = await makeSite();
    const mail = signed(await encrypted(await signed(update('x'), bob), site), alice);
    assert.equal((await site.refuses(mail, 'not-permitted')).user, 'bob');
    await site.refuses(signed(await signed(update('x'), carol), alice), 'unknown-signer');
  });

  test('a signature outside the encryption proves no authorship', async () => {
    const site = await makeSite();
    await site.refuses(signed(await encrypted(update('x'), site)), 'unsigned');
    await site.refuses(
      inline(await clearsigned(await ciphertext('Update-Page: Notes\n\nx', site))),
      'unsigned',
    );
  });

  test('each action needs its own permission on its own page', async () => {
    const site = await makeSite({ actions: 'alice: Update:Logs/* store:"Bob\'s own page"' });
    await site.applies(signed(update('x', { 'Update-Page': 'Logs/a/b' })));
    await site.applies(signed(stored('x', { 'Update-Page': "Bob's own page" })));
    for (const page of ['Logs', 'Logs2/a', 'logs/a', "Bob's own page"])
      await site.refuses(signed(update('x', { 'Update-Page': page })), 'not-permitted');
    for (const make of [replacement, stored])
      await site.refuses(signed(make('x', { 'Update-Page': 'Logs/a' })), 'not-permitted');
  });

  test('of several signers one must be entitled to all of it', async () => {
    const site = await makeSite({ actions: 'alice: Update:Notes\nbob: Store:Inbox' });
    assert.equal((await site.applies(signed(update('x'), [carol, bob, alice]))).user, 'alice');
    await site.refuses(signed(collection([update('x'), stored('y')]), [alice, bob]), 'not-permitted');
  });
});

suite('replays', () => {
  test('new outer headers, armor, line ends or encryption make no new message', async () => {
    const site = await makeSite();
    const content = update('once');
    const signature = await detachedSignature(content, alice);
    const mail = wrapSigned(content, signature);
    await site.applies(mail);
    await site.ignoresAsDuplicate(mail);
    await site.ignoresAsDuplicate(
      crlf(wrapSigned(content, signature, { 'Message-ID': '<new@example.org>' })),
    );
    await site.ignoresAsDuplicate(wrapSigned(content, signature.replace('\n', '\nComment: again\n')));
    await site.ignoresAsDuplicate(encrypted(mail, site));
    await site.ignoresAsDuplicate(
      encrypted(content, site, { signature: await openpgp.readSignature({ armoredSignature: signature }) }),
    );
    await site.ignoresAsDuplicate(signed(mail, bob));
    assert.equal(site.page(), 'once\n');
  });

  test('an unsigned target does not give a signature a second use', async () => {
    const site = await makeSite({ settings: 'require_signed_target: false' });
    const mail = await signed(part('x'));
    await site.applies(`Update-Page: A\n${mail}`);
    await site.ignoresAsDuplicate(`Update-Page: B\n${mail}`);
  });

  test('copies in one batch are applied once', async () => {
    const site = await makeSite();
    const mail = await signed(update('once'));
    for (let copy = 0; copy < 50; copy++) site.drop(mail);
    assert.deepEqual(
      (await site.run()).map(({ status }) => status),
      ['applied', ...Array(49).fill('duplicate')],
    );
    for (let copy = 0; copy < 50; copy++) site.drop(mail);
    assert.deepEqual(
      (await site.run()).map(({ status }) => status),
      Array(50).fill('duplicate'),
    );
    assert.equal(site.page(), 'once\n');
  });

  test('the same text signed at another time or by another user is new', async () => {
    const site = await makeSite({ actions: 'alice: Update:*\nbob: Update:*' });
    const date = ago(minute);
    for (const mail of [
      signed(update('x'), alice, { date }),
      signed(update('x'), bob, { date }),
      signed(update('x')),
    ])
      await site.applies(mail);
    assert.equal(site.page(), 'x\n\nx\n\nx\n');
  });

  test('taking one of two signatures away makes no new message', async () => {
    const site = await makeSite({ actions: `alice: ${allRights}\nbob: ${allRights}` });
    const date = new Date();
    await site.applies(signed(update('x'), [alice, bob], { date }));
    for (const person of [alice, bob]) await site.ignoresAsDuplicate(signed(update('x'), person, { date }));
  });

  test('nor does it when the other signer gains the right later', async () => {
    const site = await makeSite();
    const date = new Date();
    await site.applies(signed(update('x'), [alice, bob], { date }));
    await site.api.allow('bob', 'Update:Notes');
    await site.ignoresAsDuplicate(signed(update('x'), bob, { date }));
  });

  test('a rejection does not use up a signature', async () => {
    const site = await makeSite();
    const mail = await signed(update('x'));
    await site.refuses(`Update-Page: Other\n${mail}`, 'wrong-target');
    await site.applies(mail);
  });

  test('the record outlasts max_age, also when that is raised later', async () => {
    const site = await makeSite({ settings: 'max_age: 1d' });
    const mail = await signed(update('x'), alice, { date: ago(100 * day) });
    await site.applies(mail, { arrival: ago(100 * day) });
    await site.applies(signed(update('later')));
    site.write('config/site.yaml', 'max_age: 1y');
    await site.ignoresAsDuplicate(mail);
  });
});

suite('time', () => {
  test('age is measured at arrival', async () => {
    const site = await makeSite();
    await site.refuses(signed(update('x'), alice, { date: ago(31 * day) }), 'too-old');
    await site.applies(signed(update('x'), alice, { date: ago(31 * day) }), { arrival: ago(2 * day) });
  });

  test('a clock may run 10 minutes ahead', async () => {
    const site = await makeSite();
    await site.applies(signed(update('x'), alice, { date: ago(-9 * minute) }));
    await site.refuses(signed(update('x'), alice, { date: ago(-15 * minute) }), 'from-the-future');
  });

  test('a Date is needed on some layer, unless the site waives it', async () => {
    const site = await makeSite();
    const headers = { Date: undefined };
    await site.refuses(signed(update('x'), alice, { headers }), 'missing-date');
    await site.applies(signed(update('x', { Date: new Date().toUTCString() }), alice, { headers }));
    site.write('config/site.yaml', 'reject_messages_without_dates: false');
    await site.applies(signed(update('y'), alice, { headers }));
  });

  test('a replace is stale if signed in an earlier second than an update on the page', async () => {
    const site = await makeSite();
    const date = ago(minute);
    await site.applies(signed(update('newer'), alice, { date }));
    await site.applies(signed(update('older'), alice, { date: ago(5 * minute) }));
    await site.refuses(signed(replacement('x'), alice, { date: new Date(Number(date) - 1000) }), 'stale');
    await site.applies(signed(replacement('same second'), alice, { date }));
  });

  test('an update from a fast clock counts as no later than its arrival', async () => {
    const site = await makeSite();
    await site.applies(signed(update('early bird'), alice, { date: ago(-9 * minute) }));
    await site.applies(signed(replacement('now')));
    assert.equal(site.page(), 'now\n');
  });

  test('a replace is stale if signed before an edit by hand, also once that is recorded', async () => {
    const site = await makeSite();
    await site.applies(signed(update('one'), alice, { date: ago(9 * minute) }));
    site.write('spool/pages/Notes.txt', 'by hand');
    const mail = await signed(replacement('x'), alice, { date: ago(minute) });
    await site.refuses(mail, 'stale');
    await site.applies(signed(update('two'), alice, { date: ago(8 * minute) }));
    assert.equal(site.page(), 'by hand\n\ntwo\n');
    await site.refuses(mail, 'stale');
    await site.applies(signed(replacement('fresh')));
  });

  test('touching a page is no edit', async () => {
    const site = await makeSite();
    await site.applies(signed(update('one'), alice, { date: ago(9 * minute) }));
    fs.utimesSync(site.path('spool/pages/Notes.txt'), new Date(), new Date());
    await site.applies(signed(replacement('two'), alice, { date: ago(minute) }));
  });
});

suite('secrecy', () => {
  test('decrypted text reaches no log, reason or refused file', async () => {
    const site = await makeSite({ settings: 'addresses: wiki@example.org' });
    const contents = [
      update('CLASSIFIED', { 'Update-Action': 'CLASSIFIED' }),
      update('CLASSIFIED', { 'Update-Page': '../CLASSIFIED' }),
      update('CLASSIFIED', { To: 'CLASSIFIED@example.com' }),
      part('CLASSIFIED', { 'Content-Type': 'multipart/CLASSIFIED' }),
      part('CLASSIFIED', { Subject: 'CLASSIFIED' }),
    ];
    for (const content of contents) site.drop(await encrypted(content, site, { signedBy: alice }));
    site.drop(await encrypted(update('CLASSIFIED'), site, { signedBy: bob }));
    site.drop(await encrypted(update('CLASSIFIED'), site));
    const { stdout, stderr } = await site.call(['run', '--json']);
    assert.equal(stdout.match(/"rejected"/g)?.length, 7);
    const kept = filesBelow(site.path('spool')).map((file) => site.read('spool', file));
    assert.doesNotMatch([stdout, stderr, ...kept].join(), /CLASSIFIED/i);
  });

  test('all decryption failures look alike', async () => {
    const site = await makeSite();
    const flipped = async (at) => {
      const bytes = await ciphertext(await signed(update('x')), site, { format: 'binary' });
      bytes[at < 0 ? bytes.length + at : at] ^= 1;
      return wrapEncrypted(openpgp.armor(openpgp.enums.armor.message, bytes));
    };
    const password = await openpgp.encrypt({
      message: await openpgp.createMessage({ text: 'x' }),
      passwords: ['secret'],
    });
    const mails = [
      encrypted(await signed(update('x')), carol),
      flipped(20),
      flipped(80),
      flipped(200),
      flipped(-1),
      wrapEncrypted(password),
    ];
    const details = new Set();
    for (const mail of mails) details.add((await site.refuses(mail, 'undecryptable')).detail);
    assert.equal(details.size, 1);
  });
});

suite('a local fault is never a rejection', () => {
  test('mail waits for a locked key, in order, and a passphrase file frees it', async () => {
    const site = await makeSite({ passphrase: 'open sesame' });
    site.drop(await encrypted(update('one'), site, { signedBy: alice }));
    site.drop(await signed(update('two')));
    for (const env of [{}, { MOINSPOOL_PASSPHRASE: 'wrong guess' }]) {
      const { status, stdout, stderr } = await site.call(['run', '--json'], { env });
      assert.equal(status, 75);
      assert.equal(stdout.match(/"deferred"/g)?.length, 2);
      assert.match(stderr, /is locked/);
      assert.doesNotMatch(stdout + stderr, /wrong guess/);
    }
    site.write('secret', 'open sesame\r\n');
    site.write('config/site.yaml', 'passphrase_file: secret');
    await site.prints(['run']);
    assert.equal(site.page(), 'one\n\ntwo\n');
  });

  test('another locked key holds up only the mail that may be for it', async () => {
    const site = await makeSite();
    await site.api.importKey(
      (await openpgp.encryptKey({ privateKey: carol.key, passphrase: 'unknown' })).armor(),
    );
    site.drop(await encrypted('x', bob, { wildcard: true }));
    site.drop(await encrypted('x', carol));
    site.drop(await encrypted(update('x'), site, { signedBy: alice, wildcard: true }));
    assert.deepEqual(
      (await site.run()).map(({ status }) => status),
      ['deferred', 'deferred', 'applied'],
    );
  });

  test('mail waits while the secret key is missing', async () => {
    const site = await makeSite();
    fs.renameSync(site.path('config/keys/private'), site.path('away'));
    const outcome = await site.send(encrypted(update('x'), site, { signedBy: alice }));
    assert.equal(outcome.status, 'deferred');
    assert.match(outcome.detail, /secret key \w+ is missing/);
    fs.renameSync(site.path('away'), site.path('config/keys/private'));
    assert.equal((await site.run())[0].status, 'applied');
  });

  test('mail waits while a dictionary or key file is broken', async () => {
    for (const file of ['config/actions.yaml', 'config/keys/broken.asc']) {
      const site = await makeSite();
      site.write(file, 'alice: Updaet:Notes');
      const outcome = await site.send(signed(update('x')));
      assert.equal(outcome.status, 'deferred');
      assert.ok(outcome.detail.includes(file));
      assert.equal(site.mailIn('incoming').length, 1);
    }
  });
});
