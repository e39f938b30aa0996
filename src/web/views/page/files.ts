// A page's source and its attachments.
import fs from 'node:fs';
import { readIfPresent } from '../../../disk/read.js';
import { textAt } from '../../../history/provenance.js';
import { decodeCharset } from '../../../mime/charset.js';
import type { PageName } from '../../../protocol/page-name.js';
import { html } from '../../html.js';
import { withoutHash } from '../../markup/links.js';
import { attachedFile } from '../../page-text.js';
import { dataResponse, fileResponse, notFound, savedAs, type WebResponse } from '../../responses.js';
import type { Visit } from '../../visit.js';
import { pageView } from '../layout.js';
import { pieceOf } from '../paging.js';
import { revisionFor } from './page-access.js';
import { versionFor } from './revision.js';

const plainText = 'text/plain; charset=utf-8';

export async function sourceView(visit: Visit, page: PageName): Promise<WebResponse> {
  const { state, rev, note } = await versionFor(visit, page, 'source');
  const { piece, paged } = pieceOf(visit, state.text, page, { action: 'source', rev });
  const content = html`${note}<p class="hint">This is the text as it was written. You can also have it <a href="${visit.href(page, { action: 'raw', rev })}">as a plain file</a>.</p>
${paged(html`<pre class="source"><code>${decodeCharset(piece)}</code></pre>`)}`;
  return pageView(visit, page, { title: 'source', tab: 'Source', rev, isWide: true }, content);
}

export async function rawView(visit: Visit, page: PageName): Promise<WebResponse> {
  if (visit.query.get('rev')) {
    const { state, number } = await revisionFor(visit, page);
    return dataResponse(plainText, textAt(state, number));
  }
  const file = visit.fileOf(page);
  if (!visit.viewer.mayRead(page) || !fs.statSync(file, { throwIfNoEntry: false })?.isFile())
    throw notFound();
  return fileResponse(plainText, file);
}

export function attachmentView(visit: Visit, page: PageName): WebResponse {
  const { viewer, query } = visit;
  const name = query.get('name')?.normalize('NFC') ?? '';
  const found = viewer.mayRead(page) && attachedFile(visit, page, name);
  if (!found || !viewer.maySeeAttachment(page, name, readIfPresent(visit.fileOf(page)))) throw notFound();
  return fileResponse(
    found.type,
    found.file,
    savedAs(withoutHash(name), found.isPicture ? 'inline' : 'attachment'),
  );
}
