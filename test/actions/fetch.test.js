import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { inspectMessage } from 'moinspool';
import {
  ago,
  alice,
  bob,
  collection,
  day,
  fetchRequest,
  makePerson,
  readResponse,
  signed,
  stored,
} from '#support/mail.js';
import { allRights, makeSite } from '#support/site.js';

const numbersIn = (messages) => messages.map((message) => /^message (\d+)/m.exec(message)?.[1]).join();

async function siteWithMail(count, options = {}) {
  const site = await makeSite(options);
  for (let number = 1; number <= count; number++)
    site.drop(await signed(stored(`message ${number}\n${options.padding ?? ''}`)));
  await site.run();
  return site;
}

let requests = 0;

async function ask(site, commands, person = alice) {
  const outcome = await site.send(
    signed(fetchRequest(commands, { 'Message-ID': `<${++requests}@example.org>` }), person),
  );
  assert.equal(outcome.status, 'answered', outcome.detail);
  return { outcome, ...(await readResponse(site.read(outcome.response), person, site)) };
}

test('commands run in order, and n counts messages from the oldest', async () => {
  const site = await siteWithMail(5);
  const { outcome, results, messages } = await ask(site, [
    'STAT',
    '',
    'retr 2',
    'DELE 2',
    ' STAT ',
    'RETR 1',
  ]);
  assert.deepEqual(results, ['STAT OK 5', 'RETR OK 2', 'DELE OK 2', 'STAT OK 3', 'RETR OK 1']);
  assert.equal(numbersIn(messages), '1,2,3');
  assert.equal(numbersIn(site.store()), '3,4,5');
  assert.deepEqual(site.mailIn('responses'), [outcome.response]);
  assert.match(site.read(outcome.response), /^Content-Type: text\/x-moinmessage-fetch-response\n\n/m);
  assert.doesNotMatch(site.read(outcome.response), /message 1/);
});

test('without n they mean all, and n may be 0 or too high', async () => {
  const site = await siteWithMail(2);
  const { results, messages } = await ask(site, [
    'RETR 0',
    'DELE 0',
    'RETR 99',
    'RETR',
    'DELE',
    'RETR',
    'DELE 1',
  ]);
  assert.deepEqual(results, [
    'RETR OK 0',
    'DELE OK 0',
    'RETR OK 2',
    'RETR OK 2',
    'DELE OK 2',
    'RETR OK 0',
    'DELE OK 0',
  ]);
  assert.equal(numbersIn(messages), '1,2,1,2');
  assert.deepEqual(site.store(), []);
});

test("a fetched message still has its author's signature", async () => {
  const { messages } = await ask(await siteWithMail(1), ['RETR']);
  const { signature, signer } = await inspectMessage(messages[0], { keys: [alice.publicKey] });
  assert.deepEqual([signature, signer], ['good', alice.fingerprint]);
});

test('a page without a store has no mail, and asking makes none', async () => {
  const site = await makeSite();
  assert.deepEqual((await ask(site, ['STAT', 'RETR', 'DELE'])).results, [
    'STAT OK 0',
    'RETR OK 0',
    'DELE OK 0',
  ]);
  assert.deepEqual(fs.readdirSync(site.path('spool/stores')), []);
});

for (const bad of ['LIST', 'RETR two', 'RETR -1', 'RETR 1 2', 'DELE 1.5', 'STAT 1', 'x\x1b:y']) {
  test(`${JSON.stringify(bad)} gives ERR, and no DELE runs after it`, async () => {
    const site = await siteWithMail(2);
    const { results } = await ask(site, ['DELE 1', bad, 'DELE', 'STAT']);
    assert.deepEqual(
      results.map((result) => result.split(' ')[1]),
      ['OK', 'ERR', 'ERR', 'OK'],
    );
    assert.equal(numbersIn(site.store()), '2');
  });
}

test('Fetch and Delete are separate rights, and with neither the request is refused', async () => {
  const site = await siteWithMail(1);
  await site.refuses(signed(fetchRequest(['STAT']), bob), 'not-permitted');
  site.write('config/actions.yaml', 'alice: Fetch:Inbox\nbob: Delete:Inbox');
  assert.match((await ask(site, ['RETR', 'DELE'])).results.join(), /^RETR OK 1,DELE ERR .*Delete/);
  const { results, messages } = await ask(site, ['RETR', 'DELE'], bob);
  assert.match(results.join(), /^RETR ERR .*Fetch.*,DELE ERR/);
  assert.deepEqual([messages.length, site.store().length], [0, 1]);
  assert.deepEqual((await ask(site, ['DELE'], bob)).results, ['DELE OK 1']);
});

test('a replayed request deletes nothing more, and names its first response', async () => {
  const site = await siteWithMail(2);
  const request = await signed(fetchRequest(['RETR 1', 'DELE 1']));
  const { response } = await site.send(request);
  assert.equal((await site.ignoresAsDuplicate(request)).response, response);
  assert.equal(numbersIn(site.store()), '2');
});

test('where the size limit cuts a RETR short, DELE removes only what was returned', async () => {
  const site = await siteWithMail(5, {
    padding: 'padding\n'.repeat(3000),
    settings: 'limits: {message_size: 100 KiB}',
  });
  const { outcome, results, messages } = await ask(site, ['RETR', 'DELE', 'DELE']);
  assert.deepEqual(results, ['RETR OK 2', 'DELE OK 2', 'DELE OK 0']);
  assert.deepEqual([numbersIn(messages), numbersIn(site.store())], ['1,2', '3,4,5']);
  assert.ok(site.read(outcome.response).length < 100 * 1024);
});

test('a store stays in arrival order when a reader moves and flags files, or file times go back', async () => {
  const site = await siteWithMail(3);
  const [first] = site.mailIn('stores/Inbox');
  fs.renameSync(site.path(first), site.path(`${first.replace('/new/', '/cur/')}:2,FS`));
  fs.utimesSync(site.path(site.mailIn('stores/Inbox')[1]), ago(-day), ago(-day));
  await site.applies(signed(stored('message 4')), { arrival: ago(day) });
  assert.equal(numbersIn((await ask(site, ['RETR', 'DELE 1'])).messages), '1,2,3,4');
  assert.equal(numbersIn(site.store()), '2,3,4');
});

test('a request sees what arrived before it in the same batch, and nothing after', async () => {
  const site = await siteWithMail(1);
  for (const content of [
    stored('message 2'),
    fetchRequest(['RETR', 'DELE']),
    stored('message 3'),
    fetchRequest(['RETR']),
  ])
    site.drop(await signed(content));
  const outcomes = await site.run();
  const answers = await Promise.all(
    [1, 3].map((at) => readResponse(site.read(outcomes[at].response), alice, site)),
  );
  assert.deepEqual(
    answers.map(({ messages }) => numbersIn(messages)),
    ['1,2', '3'],
  );
  assert.equal(numbersIn(site.store()), '3');
});

test('nothing is deleted while the response cannot be written', async () => {
  const site = await siteWithMail(1);
  fs.rmdirSync(site.path('spool/responses/new'));
  site.write('spool/responses/new', 'in the way');
  assert.equal((await site.send(signed(fetchRequest(['RETR', 'DELE'])))).status, 'deferred');
  assert.equal(site.store().length, 1);
  fs.unlinkSync(site.path('spool/responses/new'));
  assert.equal((await site.run())[0].status, 'answered');
  assert.equal(site.store().length, 0);
});

test('a requester whose key cannot be encrypted to is refused', async () => {
  const signOnly = await makePerson('alice', { subkeys: [] });
  const site = await makeSite({ people: [signOnly], actions: `alice: ${allRights}` });
  await site.refuses(signed(fetchRequest(['DELE']), signOnly), 'unsupported');
});

test('an empty request is malformed, and one inside a collection unsupported', async () => {
  const site = await makeSite();
  await site.refuses(signed(fetchRequest([])), 'malformed');
  await site.refuses(signed(collection([fetchRequest(['STAT'])])), 'unsupported');
});
