// Who signed what: beside the page as it reads, and line by line beside its source.
import { blamedLines } from '../../../history/lines/blame.js';
import type { PageState } from '../../../history/page-record.js';
import { dateOf, importedName, type LogEntry } from '../../../history/provenance.js';
import { type Credit, creditsOf } from '../../../history/lines/writers.js';
import type { PageName } from '../../../protocol/page-name.js';
import { countLines } from '../../../text/hunks.js';
import { type Content, html, type Html } from '../../html.js';
import { limits } from '../../limits.js';
import { highlight } from '../../markup/highlight.js';
import { renderFor } from '../../page-text.js';
import { redirect, type WebResponse } from '../../responses.js';
import type { Visit } from '../../visit.js';
import { pageView } from '../layout.js';
import { groupsOf, partOf } from '../paging.js';
import { counted, credentialOf, revisionLink, shortened, signerOf, timeOf } from '../phrases.js';
import { versionFor } from './revision.js';

const isUnsigned = ({ user }: LogEntry): boolean => user === undefined;

function stampOf(visit: Visit, page: PageName, entry: Credit): Html {
  const { written = entry } = entry;
  const facts = (shown: LogEntry): Html =>
    html`${signerOf(shown)} ${revisionLink(visit, page, shown)} ${timeOf(shown.signed ?? dateOf(shown))}`;
  return html`<p class="stamp">${facts(written)}${written !== entry && html` <span class="again">last signed by ${signerOf(entry)} in ${revisionLink(visit, page, entry)}</span>`}</p>`;
}

/** The rest of the time is for the page itself. */
function creditsFor({ viewer }: Visit, state: PageState): ReturnType<typeof creditsOf> {
  const deadline = performance.now() + limits.time * 0.3;
  return creditsOf(state, viewer, () => performance.now() > deadline);
}

function cutStampOf(visit: Visit, page: PageName, entry: LogEntry): Html {
  return html`<p class="stamp">${signerOf(entry)} lines were removed here by hand, ${revisionLink(visit, page, entry)} ${timeOf(entry.time)}</p>`;
}

const titles = { signers: 'who wrote and signed it', blame: 'who wrote and signed each line' };

/** Above the text, it says who has written and signed how much, with which key, and how to check that. */
function withSummary(
  visit: Visit,
  page: PageName,
  { runs, isPartial }: ReturnType<typeof creditsOf>,
  current: 'signers' | 'blame',
  { rev, note }: { rev?: number; note?: Html },
  text: Content,
): WebResponse {
  const tally = new Map<string, { entry: LogEntry; written: number; signed: number }>();
  const add = (entry: LogEntry, role: 'written' | 'signed', count: number): void => {
    const who = `${entry.signer ?? ''} ${entry.vouchedBy ?? ''} ${entry.proof ?? ''} ${entry.user ?? ''} ${entry.imported ? importedName(entry.imported) : ''}`;
    const sum = tally.get(who) ?? { entry, written: 0, signed: 0 };
    tally.set(who, { ...sum, [role]: sum[role] + count });
  };
  for (const { entry, count } of runs) {
    add((entry as Credit).written ?? entry, 'written', count);
    add(entry, 'signed', count);
  }
  const differs = [...tally.values()].some(({ written, signed }) => written !== signed);
  const items = [...tally.values()].map(
    ({ entry, written, signed }) =>
      html`<li>${signerOf(entry)} ${differs && 'wrote '}${counted(written, 'line')}${differs && entry.signer && signed > 0 && ` and last signed ${signed.toLocaleString('en')}`}, ${entry.signer ? credentialOf(visit, entry) : entry.imported ? 'from the old wiki, which nobody signed' : 'changed by hand on the server'}</li>`,
  );
  const choice = (action: string, label: string): Html =>
    html`<a href="${visit.href(page, { action, rev })}"${action === current && html` aria-current="page"`}>${label}</a>`;
  const last = runs.findLast(({ entry }) => !isUnsigned(entry) && !entry.proof)?.entry.revision;
  const content = html`${note}${items.length > 0 && html`<ul class="tally">${items}</ul>`}
${isPartial && html`<p class="note">This page has been replaced too often to find here who first wrote each line, so this shows who signed it last. "moinspool blame --first" tells the rest.</p>`}
${last !== undefined && html`<p class="hint">You need not take the wiki's word for this. ${visit.viewer.mayReadHistory(page) ? 'Follow a revision to see how to check its signature.' : `Ask the administrator for the proof of a revision, which "moinspool log PAGE --proof ${last}" prints, and check it yourself.`}</p>`}
<nav class="choice" aria-label="Form">${choice('signers', 'As it reads')}${choice('blame', 'Line by line')}</nav>
${text}`;
  return pageView(visit, page, { title: titles[current], tab: 'Signers', rev, isWide: true }, content);
}

export async function blameView(visit: Visit, page: PageName): Promise<WebResponse> {
  const { state, rev, note } = await versionFor(visit, page, 'blame');
  const blame = creditsFor(visit, state);
  const { from, to, paged } = partOf(visit, 1000, countLines(blame.text), page, { action: 'blame', rev });
  const cutRow = (entry: LogEntry | undefined): Content =>
    entry &&
    html`<div class="signed by-hand"><div class="margin">${cutStampOf(visit, page, entry)}</div></div>\n`;
  const groups = groupsOf(
    blamedLines(blame, from, to),
    (one, other) => one.entry === other.entry && !other.cutAbove,
  ).map((lines) => {
    const [{ entry, cutAbove }] = lines;
    const rows = lines.map(
      ({ line, text }) =>
        html`<div id="_${line}"><span class="number">${line}</span><span dir="auto">${shortened(text)}</span></div>`,
    );
    return html`${cutRow(cutAbove)}<div class="signed${isUnsigned(entry) && ' by-hand'}"><div class="margin">${stampOf(visit, page, entry)}</div><div class="lines">${rows}</div></div>\n${cutRow(lines.at(-1)?.cutBelow)}`;
  });
  return withSummary(visit, page, blame, 'blame', { rev, note }, paged(groups));
}

const mostStamps = 4;

export async function signersView(visit: Visit, page: PageName): Promise<WebResponse> {
  const { state, rev, note } = await versionFor(visit, page, 'signers');
  if (state.text.length > limits.rendered) return redirect(302, visit.href(page, { action: 'blame', rev }));
  visit.catalogue.refresh(visit.settings);
  const blame = creditsFor(visit, state);
  // A blank line belongs to the update below it, and must not put that one's signer beside the text above.
  const byLine = Array.from(blamedLines(blame), ({ text, entry }) => (text.trim() === '' ? [] : entry));
  const cuts = blame.cuts.toReversed();
  const rendered = renderFor(visit, page, state.text, { history: state.history, showsAll: true });
  highlight(rendered.blocks);
  const blocks = rendered.blocks.map((block, index, all) => {
    // A cut between two blocks is shown with the one that it touches, else with the next.
    const end = index + 1 < all.length ? block.lines[1] : Infinity;
    let cut: LogEntry | undefined;
    while (cuts.length > 0 && (cuts.at(-1)?.line ?? 0) <= end) cut = cuts.pop()?.entry;
    return { ...block, cut, entries: [...new Set(byLine.slice(...block.lines).flat())] };
  });
  const groups = groupsOf(
    blocks,
    ({ entries: one, cut: first }, { entries: other, cut }) =>
      !first && !cut && one.length === other.length && one.every((entry, index) => entry === other[index]),
  );
  const part = partOf(visit, 500, groups.length, page, { action: 'signers', rev });
  const shown = groups.slice(part.from, part.to).map((group): Content => {
    const [{ entries, lines, cut }] = group;
    // What nobody signed is never among the stamps that are left out.
    const stamps = entries
      .toSorted((a, b) => Number(isUnsigned(b)) - Number(isUnsigned(a)))
      .slice(0, mostStamps);
    const link = `${visit.href(page, { action: 'blame', rev, part: lines[0] < 1000 ? undefined : Math.floor(lines[0] / 1000) + 1 })}#_${lines[0] + 1}`;
    const more = entries.length - stamps.length;
    return html`<div class="signed${(cut !== undefined || entries.some(isUnsigned)) && ' by-hand'}"><div class="margin">${stamps.map((entry) => stampOf(visit, page, entry))}${cut && cutStampOf(visit, page, cut)}${entries.length > 1 && html`<p class="stamp"><a href="${link}">${more > 0 ? `and ${more} more` : 'which line is whose'}</a></p>`}</div><div class="text">${group.map((block) => block.html)}</div></div>\n`;
  });
  return withSummary(visit, page, blame, 'signers', { rev, note }, part.paged(shown));
}
