// Random histories over public and private names, and then a crawl of every view by several visitors.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import fc from 'fast-check';
import { baseOfText } from '#dist/history/base.js';
import { withoutSyncs } from './disk-trace.js';
import { sha256 } from './files.js';
import { alice, bob, multipart, part, signed } from './mail.js';
import { allRights } from './site.js';
import { makeWebWiki } from './web.js';

const pages = ['Pub/A', 'Pub/B', 'Team/Hush-hush', 'Boss/Top-secret'];
const covers = (prefixes) => (page) => prefixes.some((prefix) => page.startsWith(prefix));

/** The pages on which each has `Read`. Everyone sees Pub/*. */
const visitors = { stranger: [], bob: ['Team/', 'Pub/B'], alice: [''] };

const kinds = {
  insert: 6,
  replace: 2,
  change: 4,
  section: 3,
  undo: 7,
  cancel: 2,
  supersede: 2,
  revert: 2,
  delete: 1,
  rename: 4,
  edit: 1,
  unlink: 1,
};
const step = fc.record({
  kind: fc.oneof(
    ...Object.entries(kinds).map(([kind, weight]) => ({ weight, arbitrary: fc.constant(kind) })),
  ),
  pick: fc.noBias(fc.nat(1000)),
  page: fc.noBias(fc.constantFrom('Pub/A', ...pages)),
  byBob: fc.noBias(fc.nat(3)).map((number) => number === 0),
});

const wordsIn = (text = '') => new Set(text.match(/(?:WORD|FILE)\d+x/g));

/**
 * Watches the page files, and knows nothing of revisions. A stay is a time that a word spent on a page, with the
 * names that the page has had since. A life lasts until its page is deleted.
 */
class Model {
  stays = [];
  lives = new Map();
  lastDeleted = new Map();
  /** The names whose last page went by a rename. */
  left = new Set();

  stayOf(word, life) {
    return this.stays.findLast((stay) => stay.word === word && stay.life === life);
  }

  observe(kind, before, after) {
    const [left] = pages.filter((page) => before[page] !== undefined && after[page] === undefined);
    const [come] = pages.filter((page) => before[page] === undefined && after[page] !== undefined);
    const life = this.lives.get(left);
    this.lives.delete(left);
    if (life) life.isCalm = false;
    this.left.delete(left);
    if (left && come) {
      this.left.add(left);
      this.lives.set(come, life);
      for (const { names } of this.stays.filter((stay) => stay.life === life))
        if (kind === 'undo' && names.at(-2) === come) names.pop();
        else names.push(come);
      for (const word of wordsIn(after[come])) this.stays.push({ ...this.stayOf(word, life), names: [come] });
      return;
    }
    if (left) this.lastDeleted.set(left, Object.assign(life, { isDeleted: true }));
    const revived = kind === 'undo' && this.lastDeleted.get(come);
    if (come) this.lives.set(come, Object.assign(revived || { isCalm: true }, { isDeleted: false }));
    for (const [page, current] of this.lives) {
      const [had, has] = [wordsIn(before[page]), wordsIn(after[page])];
      for (const word of had)
        if (!has.has(word) && ['undo', 'cancel', 'supersede'].includes(kind)) {
          this.stayOf(word, current).end.isTakenBack = true;
          current.isCalm = false;
        }
      for (const word of has)
        if (!had.has(word) && !(kind === 'undo' && this.stayOf(word, current)?.end.isTakenBack === false))
          this.stays.push({ word, life: current, names: [page], end: { isTakenBack: false } });
    }
  }

  /** What a visitor may find, and what they must. */
  wordsFor(hasRead) {
    const allowed = this.stays.filter(
      ({ names, life, end }) =>
        names.every((name) => name.startsWith('Pub/') || hasRead(name)) &&
        (hasRead(names.at(-1)) || !(end.isTakenBack || life.isDeleted)),
    );
    const certain = allowed.filter(({ life }) => life.isCalm || pages.every(hasRead));
    return [allowed, certain].map((stays) => new Set(stays.map(({ word }) => word)));
  }
}

/** A word joins others on their line, in one of the last texts that the page had. */
function changeFor({ pick, page, byBob }, number, texts) {
  const base = texts.at(-1 - (pick % 3)) ?? texts.at(-1) ?? '';
  const words = base.match(/^(?:# )?WORD\d+x/gm) ?? [];
  const word = words[(pick >> 2) % words.length];
  const lines =
    pick % 2
      ? { 'Update-Old': word, 'Update-New': `${word} WORD${number}x` }
      : { 'Update-Base': baseOfText(sha256(base)) };
  const text = pick % 2 ? '' : base.replace(word, `$& WORD${number}x`);
  return signed(
    part(text, { 'Update-Page': page, 'Update-Action': 'change', ...lines }),
    byBob ? bob : alice,
  );
}

function mailFor(given, number, sent, texts) {
  if (given.kind === 'change') return changeFor(given, number, texts);
  const { pick, page, byBob, isFreed } = given;
  const kind = given.kind === 'section' ? ['insert', 'replace'][pick % 2] : given.kind;
  const own = sent.filter((earlier) => earlier.byBob === byBob && earlier.page === page);
  const earlier = `<${own[pick % own.length]?.number}@example.org>`;
  const action =
    { revert: `revert ${1 + (pick % 4)}`, rename: `rename ${pages[pick % pages.length]}` }[kind] ?? kind;
  const headers = {
    'Update-Page': page,
    'Message-ID': `<${number}@example.org>`,
    'Update-Section': given.kind === 'section' ? /^# (.*)/m.exec(texts.at(-1) ?? '')?.[1] : undefined,
    ...({ cancel: { Control: `cancel ${earlier}` }, supersede: { Supersedes: earlier } }[kind] ?? {
      'Update-Action': action,
    }),
  };
  // So a replace may start a page under a name that another has left.
  if (kind === 'replace' && isFreed) headers['Update-Base'] = '0';
  const file = part(`FILE${number}x\n`, {
    'Content-Type': 'text/csv',
    'Content-Disposition': `attachment; filename=FILE${number}x.csv`,
  });
  const hasText = ['insert', 'replace', 'supersede'].includes(kind);
  if (hasText && kind !== 'replace') sent.push({ number, page, byBob });
  const content = hasText
    ? multipart(
        'mixed',
        [part(`${given.kind === 'section' ? '' : '# '}WORD${number}x\n[[../A]] [[/Below]]\n`), file],
        headers,
      )
    : part('\n', headers);
  return signed(content, byBob ? bob : alice);
}

function revisionsOf(site, page) {
  const history = site.path('spool/history/pages', `${page.replace('/', '%2F')}.jsonl`);
  return fs.existsSync(history) ? fs.readFileSync(history, 'utf8').split('\n').length - 1 : 0;
}

/** Every address of a page, whether or not a link leads there. */
function* addressesOf(site, page) {
  const name = page.replace('/', '%2F');
  for (const action of [
    'show',
    'raw',
    'source',
    'history',
    'signers',
    'blame',
    'diff',
    'backlinks',
    'feed',
    'store',
  ])
    yield `/${page}?action=${action}`;
  for (let rev = revisionsOf(site, page); rev > 0; rev--)
    for (const query of [
      'rev=',
      'action=raw&rev=',
      'action=source&rev=',
      'action=signers&rev=',
      'action=blame&rev=',
      'action=proof&rev=',
      'action=diff&to=',
      'action=diff&from=',
      'action=diff&from=0&to=',
    ])
      yield `/${page}?${query}${rev}`;
  const folder = site.path('spool/attachments', name);
  for (const file of fs.existsSync(folder) ? fs.readdirSync(folder) : [])
    yield `/${page}?action=attachment&name=${file}`;
}

export async function crawl(site, user) {
  const session = user ? await site.signIn(user) : {};
  const general = ['index', 'recent', 'feed', 'search&q=word', 'search&q=file'].map(
    (action) => `/?action=${action}`,
  );
  const parents = ['Pub', 'Team', 'Boss'].flatMap((name) => [
    `/${name}?action=feed`,
    `/?action=index&below=${name}`,
  ]);
  const answers = [];
  for (const target of [
    '/',
    ...general,
    ...parents,
    ...pages.flatMap((page) => [...addressesOf(site, page)]),
  ]) {
    const { status, text, headers } = await site.get(target, session);
    assert.ok(status < 500, `${target} gives ${status}`);
    const armored = /^-----BEGIN PGP MESSAGE-----\s([^=-]*)/.exec(text)?.[1] ?? '';
    answers.push({
      target,
      text: `${text}${headers.location ?? ''}${Buffer.from(armored, 'base64').toString('latin1')}`,
    });
  }
  return answers;
}

/** Fails if a visitor finds a word or a name that they may not, or misses text that was merely replaced. */
export async function crawlHistories(histories, search = crawl) {
  const actions = `alice: ${allRights} Read:*\nbob: ${allRights} Read:Team/* Read:Pub/B\n`;
  const property = fc.asyncProperty(fc.array(step, { minLength: 30, maxLength: 40 }), async (steps) => {
    const site = await makeWebWiki("{public: ['Pub/*'], proofs: true}", {}, { actions });
    const [model, sent, seen] = [new Model(), [], []];
    const textOf = (file) => (fs.existsSync(site.path(file)) ? site.read(file) : undefined);
    const texts = () => Object.fromEntries(pages.map((page) => [page, textOf(`spool/pages/${page}.md`)]));
    for (const [number, drawn] of steps.entries()) {
      const before = texts();
      // Most steps would be refused on a page that is not there.
      const standing = pages.filter((page) => before[page] !== undefined);
      const isMoved = !['insert', 'revert'].includes(drawn.kind) && drawn.pick % 5 > 0;
      const next = {
        ...drawn,
        page: (isMoved && standing[(drawn.pick >> 3) % standing.length]) || drawn.page,
      };
      const { kind, page } = next;
      next.isFreed = before[page] === undefined && model.left.has(page);
      seen.push(before);
      const past = [
        ...new Set(
          seen
            .map((all) => all[page])
            .filter(Boolean)
            .reverse(),
        ),
      ].reverse();
      if (kind === 'unlink') fs.rmSync(site.path(`spool/pages/${page}.md`), { force: true });
      else if (kind !== 'edit') await withoutSyncs(() => site.send(mailFor(next, number, sent, past)));
      else if (before[page]) site.write(`spool/pages/${page}.md`, `WORD${number}x\n${before[page]}`);
      // An edit by hand enters the history with the next update.
      if (kind === 'edit' && before[page]) await withoutSyncs(() => site.writes([page, '']));
      model.observe(kind, before, texts());
    }
    for (const [visitor, prefixes] of Object.entries(visitors)) {
      const [allowed, certain] = model.wordsFor(covers(prefixes));
      const hidden = pages.filter((page) => !covers(['Pub/', ...prefixes])(page));
      const earlier = seen.flatMap(Object.values).filter(Boolean);
      for (const { target, text } of await search(
        site,
        visitor === 'stranger' ? undefined : visitor,
        earlier,
      )) {
        for (const word of wordsIn(text)) {
          assert.ok(allowed.has(word), `${visitor} finds ${word} at ${target}`);
          certain.delete(word);
        }
        for (const page of hidden.filter((name) => !target.startsWith(`/${name}`)))
          assert.ok(!text.includes(page.split('/')[1]), `${visitor} finds the name ${page} at ${target}`);
      }
      assert.deepEqual([...certain], [], `${visitor} misses words`);
    }
  });
  await fc.assert(property, { seed: 20, numRuns: histories, endOnFailure: true });
}
