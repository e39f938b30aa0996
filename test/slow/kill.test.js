import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import fc from 'fast-check';
import { filesBelow } from '#support/files.js';
import { alice, encrypted, fetchRequest, readResponse, signed, stored, update } from '#support/mail.js';
import { launchMoinspool, until } from '#support/programs.js';
import { makeSite } from '#support/site.js';

const total = 1500;
const numbersIn = (text) => [...text.matchAll(/^message (\d+)/gm)].map((match) => Number(match[1]));

function contentOf(number) {
  if (number % 50 === 49)
    return fetchRequest(['RETR 4', 'DELE 4'], { 'Message-ID': `<${number}@example.org>` });
  return number % 5 === 0
    ? stored(`message ${number}`)
    : update(`message ${number}`, { 'Update-Page': `Page${number % 5}` });
}

test('two runs and a watch that are killed at random apply each message once, in order', async (t) => {
  const site = await makeSite();
  const numbers = Array.from({ length: total }, (_, number) => number);
  const mails = [];
  for (const number of numbers)
    mails.push(
      await (number % 3
        ? signed(contentOf(number))
        : encrypted(contentOf(number), site, { signedBy: alice })),
    );
  // A backlog that needs the workers, then a trickle with replays.
  for (const mail of mails.splice(0, 600)) site.drop(mail);

  const pauses = fc.sample(fc.noBias(fc.nat(1000)), { seed: 9, numRuns: 10_000 });
  const inFlight = () => fs.readdirSync(site.path('spool/state')).some((name) => name.startsWith('journal'));
  const waiting = () => fs.readdirSync(site.path('spool/incoming/new')).length;
  let patience = 20;
  const kills = { all: 0, inFlight: 0 };
  const compete = async (command) => {
    while (mails.length > 0) {
      const before = waiting();
      const { child, closed } = launchMoinspool(t, ['--site', site.root, command]);
      const [pause, aimed] = [pauses.pop() ?? 0, pauses.pop() ?? 0];
      // Blind kills seldom meet the short time of a commit, so most wait for one to begin.
      if (aimed % 4 > 0) await until(() => inFlight() || child.exitCode !== null || waiting() === 0);
      await Promise.race([closed, setTimeout(aimed % 4 > 0 ? (pause / 1000) * patience : pause)]);
      if (child.kill('SIGKILL')) kills.all++;
      const [code, signal] = await closed;
      assert.ok(code === 0 || signal === 'SIGKILL');
      if (signal && inFlight()) kills.inFlight++;
      // Without more time after each kill that stopped all progress, no batch would ever get through.
      patience = waiting() < before ? 20 : Math.min(patience * 1.5, 5000);
      if (waiting() < 100)
        for (const mail of mails.splice(0, 15)) for (let copy = 0; copy <= pause % 2; copy++) site.drop(mail);
    }
  };
  await Promise.all(['run', 'run', 'watch'].map(compete));
  site.output(['run']);
  t.diagnostic(`${kills.all} kills, ${kills.inFlight} with a batch in flight`);
  assert.ok(kills.inFlight > 0);

  assert.deepEqual([site.mailIn('incoming'), site.mailIn('rejected')], [[], []]);
  for (const page of [1, 2, 3, 4]) {
    assert.deepEqual(
      numbersIn(site.page(`Page${page}`)),
      numbers.filter((number) => number % 5 === page && number % 50 !== 49),
    );
  }
  const answers = await Promise.all(
    site.mailIn('responses').map((file) => readResponse(site.read(file), alice, site)),
  );
  assert.equal(answers.length, total / 50);
  const everStored = [...answers.flatMap(({ messages }) => messages), ...site.store()];
  assert.deepEqual(
    numbersIn(everStored.join('\n')),
    numbers.filter((number) => number % 5 === 0),
  );
  assert.deepEqual(
    filesBelow(site.path('spool')).filter((file) => /\.moinspool-[0-9a-f]{12}-/.test(file)),
    [],
  );
  assert.match(site.output(['audit']), /^The audit passed/);
});
