// The messages in a page's store, for a user who may fetch them. Reading one here leaves it as it is.
import fs from 'node:fs';
import { byArrival, listMaildir } from '../../../disk/maildir.js';
import { ifPresent, readRange, withFile } from '../../../disk/read.js';
import { Rejection } from '../../../errors/reasons.js';
import { readContent } from '../../../mime/content.js';
import { decodeBody, decodeWords } from '../../../mime/decode.js';
import { Entity, readHead } from '../../../mime/entity.js';
import type { PageName } from '../../../protocol/page-name.js';
import { linesAsText } from '../../../reader/html/to-text.js';
import { HtmlBudget } from '../../../reader/html/tree.js';
import { readMailText } from '../../../reader/mail-text.js';
import { hasUpdateHeader } from '../../../reader/request.js';
import { sift } from '../../../reader/trimming/sifting.js';
import { formOf, isEncrypted } from '../../../schemes/table.js';
import { storeOf } from '../../../spool/stores.js';
import { type Content, html } from '../../html.js';
import { limits } from '../../limits.js';
import {
  dataResponse,
  download,
  fileResponse,
  notFound,
  savedAs,
  type WebResponse,
} from '../../responses.js';
import { numberIn, type Visit } from '../../visit.js';
import { pageView } from '../layout.js';
import { partOf } from '../paging.js';
import { counted, listTable, signerOf, timeOf } from '../phrases.js';
import { storesFor } from './page-access.js';

interface Stored {
  name: string;
  file: string;
  subject: Content;
  user?: string;
  signer?: string;
  vouchedBy?: string;
  /** When it arrived. */
  time: string;
}

/** Undefined if a mail reader has just moved it. */
function describe({ name, file }: { name: string; file: string }): Stored | undefined {
  const start = ifPresent(() => withFile(file, 'r', (fd) => readRange(fd, 0, 65_536)));
  if (!start) return undefined;
  const { fields } = readHead(start, start.length);
  const header = (wanted: string): string | undefined => {
    const value = fields.find((field) => field.name === wanted)?.value;
    return value && decodeWords(value).slice(0, 300);
  };
  const isUnsigned = /\bSubject\b/.test(header('x-moinspool-unsigned-headers') ?? '');
  return {
    name,
    file,
    subject: html`<bdi>${header('subject')?.trim() || 'No subject'}</bdi>${isUnsigned && html` <small class="quiet">(subject not signed)</small>`}`,
    user: header('x-moinspool-user'),
    signer: header('x-moinspool-signer'),
    vouchedBy: header('x-moinspool-vouched-for-by'),
    time: new Date(Math.min(parseInt(name, 10) * 1000 || 0, 8e15)).toISOString(),
  };
}

interface Shown {
  text?: string;
  files?: Entity[];
  /** Why there is no text. */
  obstacle?: string;
  /** Whether the file has a signature. Undefined if that is not known. */
  isSigned?: boolean;
}

function read({ settings }: Visit, { file }: Stored): Shown {
  if (fs.statSync(file).size > limits.page) return { obstacle: 'is too large to show here' };
  try {
    const bounds = { ...settings.limits, depth: settings.limits.depth + 2 };
    const mail = Entity.parseMessage(fs.readFileSync(file), bounds);
    const form = formOf(mail);
    const [content] = (form?.entity === mail && !form.leftOut && form.readings) || [];
    const inner = content ? readContent(content, settings.limits) : mail;
    const isSigned =
      form?.entity === mail ||
      mail.header('dkim-signature') !== undefined ||
      /^signed-original\./.test(mail.parts[1]?.filename ?? '');
    if (isEncrypted(inner))
      return { obstacle: 'is encrypted to its reader, so the wiki cannot show it', isSigned };
    const { plain, files } = readMailText(inner, new HtmlBudget(), undefined);
    // Only the opening lines are left off, which were meant for the wiki.
    const { kept } = sift(plain.lines, {
      isStrict: [inner, ...plain.parts].some(hasUpdateHeader),
      trims: false,
      occasion: { kind: 'unknown', topic: '' },
      keepsSpaces: true,
    });
    const text = linesAsText(kept.flatMap(({ line }) => (line.picture ? [] : line)));
    if (text.length > limits.rendered) return { obstacle: 'is too long to show here', isSigned };
    return { text, files, isSigned };
  } catch (error) {
    if (error instanceof Rejection) return { obstacle: 'has a form that the wiki cannot show' };
    throw error;
  }
}

function messageView(visit: Visit, page: PageName, stored: Stored): WebResponse {
  const link = (more: object): string => visit.href(page, { action: 'store', message: stored.name, ...more });
  if (visit.query.has('download')) return fileResponse(download, stored.file, savedAs('message.eml'));
  const { text, files = [], obstacle, isSigned } = read(visit, stored);
  const nameOf = ({ filename }: Entity): string => filename?.slice(-100) || 'attachment';
  const number = numberIn(visit, 'file');
  if (number !== undefined) {
    const part = files[number - 1];
    if (!part) throw notFound();
    return dataResponse(download, decodeBody(part), savedAs(nameOf(part)));
  }
  const items = files.map(
    (part, index) =>
      html`<li><a class="attachment" href="${link({ file: index + 1 })}"><bdi>${nameOf(part)}</bdi></a></li>`,
  );
  const content = html`<h2>${stored.subject}</h2>
<p class="hint">From ${signerOf(stored)}, ${timeOf(stored.time)}.</p>
<div class="text">${obstacle ? html`<p class="note">This message ${obstacle}. Download it, and open it in your mail program.</p>` : html`<p class="plain" dir="auto">${text}</p>`}
${items.length > 0 && html`<ul>${items}</ul>`}</div>
<p class="actions"><a class="button" href="${link({ download: 1 })}">Download the ${isSigned ? 'signed mail' : 'message'}</a></p>
${isSigned === false && html`<p class="hint">This file has no signature. The wiki checked that of the whole mail, which held other updates too.</p>`}`;
  return pageView(visit, page, { title: 'a stored message', tab: 'Store' }, content);
}

export function storeView(visit: Visit, page: PageName): WebResponse {
  const stores = storesFor(visit, page);
  if (stores.length === 0 && !visit.viewer.mayFetch(page)) throw notFound();
  const all = stores
    .map((store) => visit.site.path(storeOf(store)))
    .flatMap((folder) => listMaildir(folder).map(({ name, file }) => ({ name, file: `${folder}/${file}` })))
    .sort(byArrival)
    .reverse();
  const earlier = stores.filter((store) => store !== page).map((store) => `“${store}”`);
  const wanted = visit.query.get('message');
  if (wanted !== null) {
    const [stored] = all.flatMap((entry) => (entry.name === wanted && describe(entry)) || []);
    if (!stored) throw notFound('This message is no longer in the store.');
    return messageView(visit, page, stored);
  }
  const { from, to, paged } = partOf(visit, 50, all.length, page, { action: 'store' });
  const rows = all
    .slice(from, to)
    .flatMap((entry) => describe(entry) ?? [])
    .map(({ name, subject, time, ...by }) => [
      html`<a href="${visit.href(page, { action: 'store', message: name })}">${subject}</a>`,
      signerOf(by),
      timeOf(time),
    ]);
  const content = html`<p class="hint">The store holds ${counted(all.length, 'message')}${earlier.length > 0 && `, with those for the earlier name ${earlier.join(' or ')}`}. Only users who may fetch from it see this.</p>
${paged(listTable(['Subject', 'Signed by', 'Arrived'], rows))}`;
  return pageView(visit, page, { title: 'store', tab: 'Store' }, content);
}
