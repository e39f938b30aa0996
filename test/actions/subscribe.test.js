import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { createMessage, openSite, signMessage } from 'moinspool';
import * as openpgp from 'openpgp';
import { call } from '#support/call.js';
import { temporaryFolder } from '#support/files.js';
import { makeFollowedWiki } from '#support/following.js';
import { ago, bob, carol, day, part, signed } from '#support/mail.js';
import { addSshUser, sshMessage } from '#support/ssh.js';
import { both } from '#support/typed.js';
import { mail, replyTo } from '#support/wiki.js';

const leaving = (site, name, page) => site.send(site.mailBy(name, page, 'Update-Action: unsubscribe'));
const asking = (site, page) => site.send(site.mailBy('bob', page, 'Update-Action: subscribe'));

test('a page or a pattern is named like any page, and the receipt lists all that one follows', async () => {
  const site = await makeFollowedWiki(undefined, { receipts: true });
  const typed = 'Update-Page: Team/*\nUpdate-Action: Subscribe.';
  assert.match((await site.follows('bob', 'Notes')).detail, /no page Notes now/);
  await site.follows('bob', 'Logs/*');
  await site.applies(mail(both(typed, typed.replace('\n', '<br>')), { Subject: 'Hi' }, { by: bob }));
  await site.applies(signMessage(createMessage([], { page: '*', action: 'subscribe' }), bob.secretKey));
  await site.follows('bob', 'Notes');
  const receipts = await site.inbox('bob');
  assert.match(
    receipts[4].text,
    /bob@example\.org, encrypted\.\n\nYou now follow:\n {2}Notes\n {2}Logs\/\*\n {2}Team\/\*\n {2}\*\n/,
  );
  assert.match(await site.prints(['user', 'list']), /follows: Notes, Logs\/\*, Team\/\*, \*\n/);
  const reply = (receipt, text) =>
    site.send(mail(`${text}\n\n${replyTo(receipt).quote}`, replyTo(receipt).headers, { by: bob }));
  assert.equal(
    (await reply(receipts[1], 'Thanks.')).reason,
    'no-target',
    'No page is called like a pattern.',
  );
  assert.match((await reply(receipts[4], 'Thanks.')).detail, /list of subscriptions/);
  assert.match((await reply(receipts[0], 'Update-Action: unsubscribe')).detail, /"\*" covers/);
  assert.deepEqual(await site.followedBy('bob'), ['Logs/*', 'Team/*', '*']);
});

test('subscribing needs some page that one may read, and unsubscribing needs nothing', async () => {
  const site = await makeFollowedWiki('Update:* Read:Logs/One');
  for (const page of ['Notes', 'Team/*']) assert.equal((await asking(site, page)).reason, 'not-permitted');
  assert.equal((await asking(site, 'Logs*')).reason, 'bad-page-name');
  for (const page of ['Logs/One', 'Logs/*', 'Open/A', 'Open/A/*']) await site.follows('bob', page);
  site.grant('Store:Inbox');
  for (const page of ['Logs/*', 'Logs/One'])
    assert.equal((await leaving(site, 'bob', page)).status, 'applied');
  assert.deepEqual(await site.followedBy('bob'), ['Open/A', 'Open/A/*']);
  assert.match((await leaving(site, 'bob', 'Notes')).detail, /had no subscription/);
  const covered = await leaving(site, 'bob', 'Open/A/B');
  assert.deepEqual(
    [covered.reason, /unsubscribe from "Open\/A\/\*"/.test(covered.detail)],
    ['no-target', true],
  );
  await leaving(site, 'bob', '*');
  assert.deepEqual(await site.followedBy('bob'), []);
});

test('a copy of a subscription does not bring it back, and whoever carries one cannot choose its page', async () => {
  const site = await makeFollowedWiki();
  const first = await site.mailBy('bob', 'Notes', 'Update-Action: subscribe');
  await site.applies(first);
  await leaving(site, 'bob', 'Notes');
  await site.ignoresAsDuplicate(first);
  site.write('config/site.yaml', site.read('config/site.yaml').replace(/require_signed_target.*\n/, ''));
  for (const action of ['subscribe', 'unsubscribe'])
    for (const page of ['*', 'Open/A'])
      await site.refuses(
        signed(part('', { 'Update-Action': action }), bob, { headers: { 'Update-Page': page } }),
        'no-target',
      );
});

test('it is refused where no notice could arrive', async () => {
  const site = await makeFollowedWiki();
  const key = await addSshUser(site);
  const bySsh = () =>
    site.send(key.signed(sshMessage('', { 'Update-Page': 'Open/A', 'Update-Action': 'subscribe' })));
  assert.match((await bySsh()).detail, /No notice could reach you/);
  await site.api.addUser('dave', { addresses: ['dave@mail.example'] });
  assert.equal((await bySsh()).status, 'applied');
  await site.writes('alice', 'Open/A', 'Hello.');
  assert.match((await site.inbox('dave'))[0].text, /\+ Hello\./);
  site.write('config/site.yaml', site.read('config/site.yaml').replace(/sendmail: .*/, 'sendmail: ./none'));
  assert.match((await asking(site, 'Notes')).detail, /cannot send mail/);
  assert.match((await site.call(['check'])).stderr, /none cannot be run/);
});

test('an address that a user adds to their key by mail gets no notices', async () => {
  const site = await makeFollowedWiki();
  await site.follows('bob', 'Notes');
  const userIDs = [{ email: 'stranger@else.example' }];
  const { publicKey } = await openpgp.reformatKey({ privateKey: bob.key, userIDs, date: ago(day) });
  await site.applies(signed(part(publicKey, { 'Content-Type': 'application/pgp-keys' }), bob));
  await site.writes('alice', 'Notes', 'One.');
  assert.deepEqual(
    site.sent().map(({ args }) => args.split(' ').at(-1)),
    ['bob@example.org'],
  );
});

test('an unencrypted receipt names no other private page to someone whose notices are encrypted', async () => {
  const site = await makeFollowedWiki(undefined, { receipts: true });
  await site.api.addUser('carol', { keys: [carol.publicKey] });
  await site.applies(mail('Update-Action: subscribe\n', { Subject: 'MARIGOLD' }, { by: carol }));
  await site.follows('carol', 'Notes');
  const { text } = (await site.inbox('carol')).at(-1);
  assert.match(text, /carol@example\.org, encrypted[^]*\n {2}Notes\n {2}\(1 that/);
  assert.doesNotMatch(text, /MARIGOLD/);
});

test('a user has 100 subscriptions at most', async () => {
  const site = await makeFollowedWiki();
  const pages = Array.from({ length: 99 }, (_, number) => `P${number}`);
  site.write('spool/state/subscriptions', JSON.stringify({ user: 'bob', pages, signer: bob.fingerprint }));
  await site.follows('bob', 'Last');
  await site.follows('bob', 'Last');
  assert.equal((await asking(site, 'More')).reason, 'too-large');
});

test('subscriptions are closed to others, kept by a backup, and ended with their user', async () => {
  const site = await makeFollowedWiki();
  for (const name of ['bob', 'carol']) await site.follows(name, 'Notes');
  assert.equal(fs.statSync(site.path('spool/state/subscriptions')).mode & 0o007, 0);
  const folder = temporaryFolder();
  await site.prints(['backup', `${folder}/site.tar`]);
  await call(['--site', `${folder}/copy`, 'restore', `${folder}/site.tar`]);
  const restored = await openSite(`${folder}/copy`).listUsers();
  assert.deepEqual(
    restored.map(({ subscriptions }) => subscriptions),
    [[], ['Notes'], ['Notes']],
  );
  await site.prints(['user', 'remove', 'bob']);
  await site.api.addUser('bob', { keys: [bob.publicKey] });
  assert.deepEqual([await site.followedBy('bob'), await site.followedBy('carol')], [[], ['Notes']]);
});
