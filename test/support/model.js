import assert from 'node:assert/strict';
import fs from 'node:fs';
import fc from 'fast-check';
import { audit } from '#dist/history/audit/audit.js';
import { Site } from '#dist/site/site.js';
import { readJournal } from '#dist/spool/state/journal.js';
import { changesDisk, withFileCalls, withoutSyncs } from './disk-trace.js';
import { alice, bob, collection, fetchRequest, readResponse, signed, update } from './mail.js';
import { makeSite } from './site.js';

const page = fc.constantFrom('A', 'B', 'A/C');
const change = fc.record({
  page,
  action: fc.constantFrom(undefined, undefined, 'replace', 'store', 'store'),
});
const command = fc.tuple(fc.constantFrom('STAT', 'RETR', 'DELE'), fc.nat(3));
const signing = { byBob: fc.boolean(), age: fc.integer({ min: 10, max: 14 }) };
const step = fc.oneof(
  {
    weight: 5,
    arbitrary: fc.record({ changes: fc.array(change, { minLength: 1, maxLength: 3 }), ...signing }),
  },
  {
    weight: 2,
    arbitrary: fc.record({ page, commands: fc.array(command, { minLength: 1, maxLength: 3 }), ...signing }),
  },
  { weight: 2, arbitrary: fc.record({ replay: fc.nat() }) },
  { weight: 3, arbitrary: fc.record({ crashAfter: fc.noBias(fc.nat(70)) }) },
);

/** The whole product, without disk, mail or keys. Bob may only insert into A. */
class Model {
  pages = {};
  newest = {};
  stores = { A: [], B: [], 'A/C': [] };
  responses = [];
  done = new Set();
  rejections = 0;

  /** Mail that waited together. Before each comes what its author signed earlier. */
  takeAll(messages) {
    let left = messages.map((message) => ({ message }));
    while (left.length > 0) {
      const [first] = left;
      const { byBob, age } = first.message;
      const earlier = left.filter(({ message }) => message.byBob === byBob && message.age > age);
      const next = [...earlier.sort((a, b) => b.message.age - a.message.age), first];
      for (const { message } of next) this.take(message);
      left = left.filter((waiting) => !next.includes(waiting));
    }
  }

  take(message) {
    if (this.done.has(message)) return;
    const { changes = [], commands, byBob, age } = message;
    const forbidden =
      byBob && (commands !== undefined || changes.some((item) => item.page !== 'A' || item.action));
    if (forbidden || changes.some((item) => item.action === 'replace' && -age < this.newest[item.page])) {
      this.rejections++;
      return;
    }
    this.done.add(message);
    for (const { page: name, action, text } of changes) {
      if (action === 'store') this.stores[name].push(text);
      else {
        this.pages[name] = action || !this.pages[name] ? `${text}\n` : `${this.pages[name]}\n${text}\n`;
        this.newest[name] = Math.max(this.newest[name] ?? -Infinity, -age);
      }
    }
    if (commands) this.fetch(this.stores[message.page], commands);
  }

  fetch(store, commands) {
    const texts = [];
    const results = commands.map(([word, count]) => {
      if (word === 'RETR') texts.push(...store.slice(0, count));
      const answer = word === 'STAT' ? store.length : Math.min(count, store.length);
      if (word === 'DELE') store.splice(0, count);
      return `${word} OK ${answer}`;
    });
    this.responses.push({ results, texts });
  }
}

function mailFor({ changes, commands, page: name, byBob, age }, number, start) {
  const id = { 'Message-ID': `<${number}@example.org>` };
  const content = commands
    ? fetchRequest(
        commands.map(([word, count]) => (word === 'STAT' ? word : `${word} ${count}`)),
        { 'Update-Page': name, ...id },
      )
    : collection(
        changes.map((item) => update(item.text, { 'Update-Page': item.page, 'Update-Action': item.action })),
        id,
      );
  return signed(content, byBob ? bob : alice, { date: new Date(start - age * 1000) });
}

/** From the given file operation on, none reaches the disk: to the site, the process is dead. */
function runAndDie(site, allowed) {
  let calls = 0;
  const around = (call, args, proceed) => {
    if (changesDisk(call, args) && ++calls > allowed)
      throw Object.assign(new Error('dead'), { syscall: call });
    return call === 'fsyncSync' ? undefined : proceed();
  };
  return withFileCalls(around, () => site.run().catch((error) => assert.match(error.message, /dead/)));
}

/** Holds the product against the model, over this many random histories. */
export async function compareWithModel(histories) {
  const blank = await makeSite({
    actions: 'alice: Update:* Replace:* Store:* Fetch:* Delete:*\nbob: Update:A',
  });
  const textsIn = (messages) => messages.map((message) => /^text \S+/m.exec(message)?.[0]);
  const property = fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 30 }), async (steps) => {
    const [site, model, start] = [blank.clone(), new Model(), Date.now()];
    const sent = [];
    const waiting = new Map();
    const noteTaken = () => {
      const { committed, journal } = readJournal(new Site(site.root)) ?? {};
      const isTaken = (file) =>
        !fs.existsSync(site.path(file)) || (committed && journal.inputs.some((input) => input.file === file));
      const taken = [...waiting].filter(([file]) => isTaken(file));
      model.takeAll(taken.map(([, message]) => message));
      for (const [file] of taken) waiting.delete(file);
    };
    for (const [number, next] of steps.entries()) {
      if ('crashAfter' in next) {
        await runAndDie(site, next.crashAfter);
        noteTaken();
        continue;
      }
      if (!('replay' in next)) {
        const message = {
          ...next,
          changes: next.changes?.map((item, part) => ({ ...item, text: `text ${number}.${part}` })),
        };
        sent.push({ message, mail: await mailFor(message, number, start) });
      }
      if (sent.length === 0) continue;
      const chosen = sent.at('replay' in next ? next.replay % sent.length : -1);
      waiting.set(`spool/incoming/new/${site.drop(chosen.mail)}`, chosen.message);
    }
    await withoutSyncs(() => site.run());
    noteTaken();

    for (const [name, texts] of Object.entries(model.stores)) {
      assert.equal(site.page(name), model.pages[name]);
      assert.deepEqual(textsIn(site.store(name.replace('/', '%2F'))), texts);
    }
    const answers = await Promise.all(
      site.mailIn('responses').map((file) => readResponse(site.read(file), alice, site)),
    );
    assert.deepEqual(
      answers.map(({ results, messages }) => ({ results, texts: textsIn(messages) })),
      model.responses,
    );
    assert.deepEqual([site.mailIn('incoming').length, site.mailIn('rejected').length], [0, model.rejections]);
    assert.deepEqual((await audit(new Site(site.root), [])).findings, []);
  });
  await fc.assert(property, { seed: 4, numRuns: histories });
}
