// The small pieces that many views share.
import { actions } from '../../actions/table.js';
import { readBlob } from '../../history/blobs.js';
import { type LogEntry, proofNoteOf } from '../../history/provenance.js';
import { isAddition, type Revision } from '../../history/revisions.js';
import type { PageName } from '../../protocol/page-name.js';
import { vouching } from '../../protocol/vouching.js';
import { type Content, html, type Html } from '../html.js';
import { bareText } from '../page-text.js';
import type { Visit } from '../visit.js';

const formats = {
  day: new Intl.DateTimeFormat('en-GB', { dateStyle: 'long' }),
  clock: new Intl.DateTimeFormat('en-GB', { hour: '2-digit', minute: '2-digit', timeZoneName: 'short' }),
  both: new Intl.DateTimeFormat('en-GB', {
    ...{ day: 'numeric', month: 'short', year: 'numeric' },
    ...{ hour: '2-digit', minute: '2-digit', timeZoneName: 'short' },
  }),
};

/** In the server's time zone, since nothing runs in the browser. */
export function timeText(time: string, format: keyof typeof formats = 'both'): string {
  return Number.isNaN(Date.parse(time)) ? time : formats[format].format(new Date(time));
}

export function timeOf(time: string, format?: keyof typeof formats): Html {
  return html`<time datetime="${time}">${timeText(time, format)}</time>`;
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

/** Only one in hex is read in groups. */
export function spacedFingerprint(fingerprint: string): string {
  return /^[\dA-F]+$/.test(fingerprint) ? fingerprint.replace(/.{4}(?!$)/g, '$& ') : fingerprint;
}

type Signed = Pick<LogEntry, 'user' | 'signer' | 'vouchedBy' | 'proof' | 'imported'>;

/** It holds no address, so anyone may see it. */
export function signerOf({ user, signer, vouchedBy, proof, imported }: Signed): Html {
  if (imported?.author !== undefined)
    return html`<bdi>${imported.author}</bdi> <span class="unsigned">(imported)</span>`;
  if (user === undefined) return html`<span class="unsigned">${imported ? 'Imported' : 'Unsigned'}</span>`;
  if (proof)
    return html`<bdi class="signer">${user}</bdi> <span class="vouched">(${proofNoteOf({ proof })})</span>`;
  return vouchedBy
    ? html`<bdi class="signer">${user}</bdi> <span class="vouched">(${vouching(vouchedBy)})</span>`
    : html`<bdi class="signer" title="Key ${signer}">${user}</bdi>`;
}

/** By what the wiki knew the signer. The public sees no address on a key, and so it sees none here. */
export function credentialOf({ viewer }: Visit, { signer = '', vouchedBy }: Signed): Html {
  if (!vouchedBy) return html`with the key <code>${spacedFingerprint(signer)}</code>`;
  return html`${viewer.user !== undefined && html`from <code>${signer}</code>, `}without a personal signature`;
}

/** What follows the signer's name. */
export function deedOf({ viewer }: Visit, entry: LogEntry): string {
  const { action, revision, user } = entry;
  const named = (word: string, page?: PageName): string =>
    page && viewer.mayRead(page) ? ` ${word} “${page}”` : '';
  if (action === 'withheld') return 'made a change that this copy leaves out';
  const deed = actions[action].onWeb(entry, named);
  if (user === undefined) return action === 'edit' ? deed : `the administrator ${deed}`;
  return revision === 1 && action !== 'rename' ? 'created the page' : deed;
}

export function pageLink({ href }: Visit, page: PageName, label: string = page): Html {
  return html`<a href="${href(page)}"><bdi>${label}</bdi></a>`;
}

/** Where a change is shown by itself; undefined if the visitor may not see that. */
export function changeHref({ viewer, href }: Visit, shown: PageName, entry: LogEntry): string | undefined {
  const { revision, page = shown } = entry;
  const isListed = revision === undefined ? viewer.mayReadHistory(page) : viewer.mayList(page, revision);
  return isListed ? href(page, { action: 'diff', to: revision }) : undefined;
}

export function revisionLink(visit: Visit, page: PageName, entry: LogEntry): Html {
  const link = changeHref(visit, page, entry);
  const label = entry.revision ? `revision ${entry.revision}` : 'not recorded yet';
  if (!link) return html`<span>${entry.page ? 'before a rename' : label}</span>`;
  return html`<a href="${link}">${label}${entry.page && html` of <bdi>${entry.page}</bdi>`}</a>`;
}

/** Nothing if there are no rows. */
export function listTable(headings: readonly string[], rows: readonly Content[][]): Content {
  const head = headings.map((heading) => html`<th scope="col">${heading}</th>`);
  const body = rows.map((cells) => html`<tr>${cells.map((cell) => html`<td>${cell}</td>\n`)}</tr>`);
  return (
    body.length > 0 && html`<table class="list"><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table>`
  );
}

const longestLine = 5000;

/** A line of source. One that would swamp the browser is cut, and says so. */
export function shortened(line: string): Content {
  if (line.length <= longestLine) return line;
  return html`${line.slice(0, longestLine)}<em class="quiet"> … and ${counted(line.length - longestLine, 'more character')}, which the source has</em>`;
}

/** The start of the text that a revision brought; empty if it brought none or a great deal, or the visitor may not see it. */
export function excerptOf(visit: Visit, page: PageName, revision: Revision | undefined, length: number) {
  const isShort = revision && isAddition(revision) && revision.text.length < 65_536;
  const data = isShort && visit.viewer.maySeeUpdate(page, revision) && readBlob(visit.site, revision.text);
  const whole = data ? bareText(visit, page, data.toString().slice(0, length * 4)) : '';
  return whole.length > length ? `${whole.slice(0, length).replace(/\s+\S{0,20}$|\p{Cs}$/u, '')} …` : whole;
}
