// Random lives of three pages, against a model that keeps a whole snapshot for each revision.
// PAGE_LIFE_SEEDS=7,8 runs other walks.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { applyPatch } from 'diff';
import { mailFor, makeLivelySite } from '#support/page-life.js';
import { allRights } from '#support/site.js';

const names = ['Notes', 'Plans', 'Team/Notes'];
const seeds = process.env.PAGE_LIFE_SEEDS?.split(',').map(Number) ?? [1, 2, 3, 4, 5, 6];
const stepsPerWalk = 90;

function randomFrom(seed) {
  let state = Math.imul(seed, 0x9e3779b1);
  const below = (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
  return { below, pick: (list) => list[below(list.length)] };
}

/**
 * A snapshot has the `lines` that are not blank, each unique and with its origin, and the `updates` that led to
 * them, oldest first. Blank lines are not modelled, so `text` is taken from the file; a copy must match it exactly.
 */
const nothing = { lines: [], updates: [], reworded: [], text: '', isGone: true };

/** Each action gives whether the site must apply it. */
class Model {
  revisions = new Map(names.map((name) => [name, Array.of()]));
  /** The edit by hand that no revision records yet. */
  edits = new Map();

  now(page) {
    return this.edits.get(page) ?? this.revisions.get(page).at(-1) ?? nothing;
  }

  /** The number that the next change will have. */
  next(page) {
    return this.revisions.get(page).length + (this.edits.has(page) ? 2 : 1);
  }

  record(page, snapshot) {
    if (this.edits.has(page)) this.revisions.get(page).push(this.edits.get(page));
    this.edits.delete(page);
    this.revisions.get(page).push({ ...snapshot, isByHand: false });
    return true;
  }

  /** A `life` is what makes it the same page under every name. A name remembers the one that `left` it. */
  living(page) {
    return { life: this.now(page).life ?? {}, left: undefined };
  }

  /** Undefined if the page that left this name has been deleted. */
  destinationOf(page) {
    const { left } = this.now(page);
    return left ? names.find((name) => this.now(name).life === left) : page;
  }

  updateOf(page, kind, user, more = {}) {
    return { kind, user, page, revision: this.next(page), before: this.now(page), ...more };
  }

  insert(page, user, texts, id) {
    const [now, update] = [this.now(page), this.updateOf(page, 'insert', user, { id })];
    const lines = [...now.lines, ...texts.map((text) => ({ text, update }))];
    return this.record(page, {
      ...now,
      lines,
      updates: [...now.updates, update],
      ...unseen,
      ...this.living(page),
    });
  }

  replace(page, user, texts) {
    const update = this.updateOf(page, 'replace', user);
    const lines = texts.map((text) => ({ text, update }));
    return this.record(page, { ...nothing, lines, updates: [update], ...unseen, ...this.living(page) });
  }

  /** From the line at `from` on, `count` lines make way for these. */
  patch(page, user, kind, [from, count], texts, id) {
    const now = this.now(page);
    const removed = now.lines.slice(from, from + count);
    const update = this.updateOf(page, kind, user, { id, removed });
    const lines = now.lines.toSpliced(from, count, ...texts.map((text) => ({ text, update })));
    const reworded = [...now.reworded, ...removed.map((line) => line.update)];
    return this.record(page, { ...now, lines, reworded, updates: [...now.updates, update], ...unseen });
  }

  unpatch(page, at) {
    const now = this.now(page);
    const update = now.updates[at];
    const from = now.lines.findIndex((line) => line.update === update);
    if (from < 0) return false;
    const reworded = update.removed.reduce(
      (left, line) => left.toSpliced(left.indexOf(line.update), 1),
      now.reworded,
    );
    const [lines, updates] = [
      now.lines.toSpliced(from, 1, ...update.removed),
      now.updates.with(at, { ...update, isUndone: true }),
    ];
    return this.record(page, { ...now, lines, reworded, updates, ...unseen });
  }

  delete(page, user) {
    if (this.now(page).isGone) return false;
    return this.record(page, { ...nothing, updates: [this.updateOf(page, 'delete', user)] });
  }

  revert(page, user, number) {
    const old = this.revisions.get(page)[number - 1];
    if (!old || (old.isGone && !old.isByHand) || this.now(page).left) return false;
    const updates = [...old.updates, this.updateOf(page, 'revert', user)];
    return this.record(page, { ...old, updates, isGone: false, ...this.living(page) });
  }

  move(from, to, updates) {
    const moved = this.now(from);
    if (moved.isGone || !this.now(to).isGone) return false;
    return this.record(to, { ...moved, updates }) && this.record(from, { ...nothing, left: moved.life });
  }

  rename(from, user, to) {
    return this.move(from, to, [...this.now(from).updates, this.updateOf(to, 'rename', user, { from })]);
  }

  stands(page, update) {
    return this.now(page).lines.some((line) => line.update === update);
  }

  withdraw(page, update) {
    const now = this.now(page);
    if (!this.stands(page, update) || now.reworded.includes(update)) return false;
    const lines = now.lines.filter((line) => line.update !== update);
    return this.record(page, { ...now, lines, ...unseen });
  }

  cancel(page, id) {
    const update = this.now(page).updates.find((found) => found.id === id);
    return update !== undefined && this.withdraw(page, update);
  }

  undo(page, user) {
    const now = this.now(page);
    const isLeft = (update) =>
      update.kind === 'insert'
        ? this.stands(page, update) || now.reworded.includes(update)
        : !update.isUndone;
    const at = now.updates.findLastIndex((update) => update.user === user && isLeft(update));
    if (at < 0) return false;
    const update = now.updates[at];
    const isOvertaken = now.updates
      .slice(at + 1)
      .some((later) => ['revert', 'rename'].includes(later.kind) && later.user !== user && !later.isUndone);
    if (update.kind === 'rename')
      return (
        !isOvertaken && this.move(page, update.from, now.updates.with(at, { ...update, isUndone: true }))
      );
    const isAsLeft = !isOvertaken && now.text === this.revisions.get(update.page)[update.revision - 1].text;
    if (update.kind === 'insert' && !(isAsLeft && update.before.isGone)) return this.withdraw(page, update);
    if (update.removed && !isAsLeft) return this.unpatch(page, at);
    return isAsLeft && this.record(page, update.before);
  }
}

const unseen = { text: undefined, isGone: false };
const filled = (text) => text.split('\n').filter((line) => line !== '');

class Walk {
  model = new Model();
  story = [];
  inserts = [];
  words = 0;

  constructor(site, seed, tally) {
    this.site = site;
    this.random = randomFrom(seed);
    this.tally = tally;
  }

  texts() {
    return Array.from(
      { length: 1 + this.random.below(3) },
      () => `${this.random.pick(['# ', '', ''])}line ${++this.words}.`,
    );
  }

  checkFiles() {
    for (const page of names) {
      const [now, text] = [this.model.now(page), this.site.page(page)];
      assert.equal(text === undefined, now.isGone, `Whether ${page} is gone`);
      assert.deepEqual(
        filled(text ?? ''),
        now.lines.map((line) => line.text),
      );
      assert.equal(text ?? '', (now.text ??= text));
    }
  }

  async send(kind, page, user) {
    const { model, random } = this;
    const id = `<walk-${this.story.length}@example.org>`;
    const headers = { 'Message-ID': id };
    let step = kind;
    let applies;
    if (kind === 'insert' || kind === 'replace') {
      const texts = this.texts();
      step = `${kind === 'replace' ? 'replace: ' : ''}${texts.join(random.pick(['\n', '\n\n']))}`;
      if (kind === 'replace' && model.now(page).left) headers['Update-Base'] = '0';
      const reached = kind === 'insert' ? model.destinationOf(page) : page;
      applies = reached !== undefined && model[kind](reached, user, texts, id);
      if (kind === 'insert') this.inserts.push({ page: reached, user, id });
      if (applies && reached !== page) this.tally.add('followed');
    } else if (kind === 'change') {
      const { lines } = model.now(page);
      if (lines.length === 0) return;
      const [at, text] = [random.below(lines.length), `changed ${++this.words}.`];
      Object.assign(headers, { 'Update-Old': lines[at].text, 'Update-New': text });
      step = `(${lines[at].text} to ${text})`;
      applies = model.patch(page, user, kind, [at, 1], [text]);
    } else if (kind.endsWith('-section')) {
      const { lines } = model.now(page);
      const starts = [...lines.keys()].filter((index) => lines[index].text.startsWith('#'));
      const heading = random.pick(starts);
      const [end, isInsert] = [
        starts.find((index) => index > heading) ?? lines.length,
        kind === 'insert-section',
      ];
      if (heading === undefined || (!isInsert && end === heading + 1)) return;
      const texts = isInsert ? this.texts() : [`section ${++this.words}.`];
      Object.assign(headers, { 'Update-Section': lines[heading].text });
      step = `${isInsert ? '' : 'replace: '}${texts.join('\n')}`;
      const range = isInsert ? [end, 0] : [heading + 1, end - heading - 1];
      applies = model.patch(page, user, isInsert ? 'insert' : 'replace', range, texts, id);
      if (isInsert) this.inserts.push({ page, user, id });
    } else if (kind === 'cancel') {
      const own = this.inserts.filter((insert) => insert.page === page && insert.user === user);
      if (own.length === 0) return;
      const earlier = random.pick(own.slice(-3)).id;
      Object.assign(headers, { Control: `cancel ${earlier}` });
      step = `cancel ${earlier}`;
      applies = model.cancel(page, earlier);
    } else if (kind === 'revert' || kind === 'rename') {
      const argument = kind === 'revert' ? 1 + random.below(model.next(page)) : random.pick(names);
      step = `${kind} ${argument}`;
      applies = model[kind](page, user, argument);
    } else if (kind === 'undo' && !model.edits.has(page)) {
      // With its base, an undo passes over updates that others have removed, as the model does.
      Object.assign(headers, { 'Update-Base': String(model.next(page) - 1) });
      applies = model.undo(page, user);
    } else if (kind === 'delete') applies = model.delete(page, user);

    const mail = `${user === 'bob' ? 'bob: ' : ''}${page}: ${step}`;
    this.story.push(`${JSON.stringify(mail)} ${JSON.stringify(headers)}`);
    const { status, detail } = await this.site.send(mailFor(mail, headers));
    if (/off the page .* already/.test(detail ?? '')) return;
    applies ??= kind === 'undo' && model.undo(page, user);
    assert.equal(status, applies ? 'applied' : 'rejected', detail);
    this.tally.add(`${kind} ${status}`);
  }

  /** One at a time, so that there is only one way to read each. */
  editByHand(page) {
    const { model, random, site } = this;
    if (model.edits.has(page)) return;
    const now = model.now(page);
    const fresh = { text: `hand ${++this.words}.`, update: { page, revision: model.next(page) } };
    const at = random.below(now.lines.length);
    const old = now.lines[at];
    const how = old ? random.pick(['add', 'remove', 'reword', 'unlink', 'open']) : 'append';
    if ((how === 'remove' && now.lines.length === 1) || (how === 'open' && !/[^\n]\n$/.test(now.text)))
      return;
    const inPlace = (...lines) => ({
      lines: now.lines.toSpliced(at, 1, ...lines),
      text: now.text.replace(
        new RegExp(`^${old.text}(\n|$)`, 'm'),
        lines.map(({ text }) => `${text}\n`).join(''),
      ),
    });
    const change = {
      append: () => ({ lines: [fresh], text: `${now.text}${fresh.text}\n` }),
      add: () => inPlace(fresh, old),
      remove: () => inPlace(),
      reword: () => ({ ...inPlace(fresh), reworded: [...now.reworded, old.update] }),
      unlink: () => ({ lines: [], text: '', isGone: true, life: undefined }),
      open: () => ({ text: now.text.slice(0, -1) }),
    }[how]();
    this.story.push(`${page} by hand: ${how} ${JSON.stringify(change.text)}`);
    model.edits.set(page, { ...now, isGone: false, isByHand: true, ...model.living(page), ...change });
    if (how === 'unlink') fs.unlinkSync(site.path(`spool/pages/${page}.txt`));
    else site.write(`spool/pages/${page}.txt`, change.text);
  }

  async checkBlame(page) {
    const { lines, isGone } = this.model.now(page);
    if (isGone) return;
    const recorded = (update) => update.revision <= this.model.revisions.get(update.page).length;
    assert.deepEqual(
      JSON.parse(await this.site.prints(['blame', page, '--json']))
        .filter(({ text }) => text !== '')
        .map((line) => [line.text, line.user, line.page ?? page, line.revision]),
      lines.map(({ text, update }) => [
        text,
        update.user,
        update.page,
        recorded(update) ? update.revision : undefined,
      ]),
    );
  }

  async checkHistory(page) {
    const texts = ['', ...this.model.revisions.get(page).map(({ text }) => text)];
    for (let to = 1; to < texts.length; to++) {
      assert.equal(await this.site.prints(['show', page, '--revision', String(to)]), texts[to]);
      const from = 1 + this.random.below(texts.length - 1);
      const patch = await this.site.prints(['diff', page, String(from), String(to)]);
      assert.equal(applyPatch(texts[from], patch), texts[to], `diff ${page} ${from} ${to}`);
    }
  }

  async run() {
    const kinds =
      'insert insert insert insert replace cancel undo undo undo undo undo undo revert delete rename rename ' +
      'change change change insert-section insert-section replace-section replace-section';
    let page = names[0];
    for (let step = 0; step < stepsPerWalk; step++) {
      if (this.random.below(3) === 0) page = this.random.pick(names);
      if (this.random.below(7) === 0) this.editByHand(page);
      else await this.send(this.random.pick(kinds.split(' ')), page, this.random.pick(['alice', 'bob']));
      this.checkFiles();
      await this.checkBlame(page);
    }
    // The audit rightly fails on an edit by hand until an update has recorded it.
    for (const edited of [...this.model.edits.keys()]) await this.send('insert', edited, 'alice');
    this.checkFiles();
    for (const name of names) {
      await this.checkBlame(name);
      await this.checkHistory(name);
    }
    const { findings } = JSON.parse((await this.site.call(['audit', '--json'])).stdout);
    assert.deepEqual(
      findings.filter(({ level }) => level === 'failure'),
      [],
    );
  }
}

test('random lives of pages leave the files, signers and histories that a simple model does', async () => {
  const tally = new Set();
  for (const seed of seeds) {
    const walk = new Walk(await makeLivelySite(), seed, tally);
    walk.site.write('config/actions.yaml', `alice: ${allRights} Read:*\nbob: ${allRights} Read:*\n`);
    try {
      await walk.run();
    } catch (cause) {
      throw new Error(`The walk with the seed ${seed} failed after:\n${walk.story.join('\n')}`, { cause });
    }
  }
  if (process.env.PAGE_LIFE_SEEDS) return;
  assert.ok(tally.has('followed'), 'No insert followed a rename.');
  for (const kind of ['cancel', 'undo', 'revert', 'delete', 'rename'])
    for (const status of ['applied', 'rejected'])
      assert.ok(tally.has(`${kind} ${status}`), `No ${kind} was ${status}.`);
});

test('a diff applies where a version lacks its last line feed', async () => {
  const site = await makeLivelySite('one');
  site.write('spool/pages/Notes.txt', 'one');
  await site.does('two');
  const texts = ['', 'one\n', 'one', 'one\n\ntwo\n'];
  for (const from of [1, 2, 3])
    for (const to of [1, 2, 3]) {
      const patch = await site.prints(['diff', 'Notes', String(from), String(to)]);
      assert.equal(applyPatch(texts[from], patch), texts[to], `From ${from} to ${to}:\n${patch}`);
    }
});
