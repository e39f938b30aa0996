// A page's source and its attachments.
import fs from 'node:fs';
import { readIfPresent } from '../../../disk/read.js';
import { textAt } from '../../../history/provenance.js';
import type { PageName } from '../../../protocol/page-name.js';
import { withoutHash } from '../../markup/links.js';
import { attachedFile } from '../../page-text.js';
import { dataResponse, fileResponse, notFound, savedAs, type WebResponse } from '../../responses.js';
import type { Visit } from '../../visit.js';
import { pageFileOf, revisionFor } from './page-access.js';

const plainText = 'text/plain; charset=utf-8';

export async function sourceView(visit: Visit, page: PageName): Promise<WebResponse> {
  if (visit.query.get('rev')) {
    const { state, number } = await revisionFor(visit, page);
    return dataResponse(plainText, textAt(state, number));
  }
  const file = pageFileOf(visit, page);
  if (!visit.viewer.mayRead(page) || !fs.statSync(file, { throwIfNoEntry: false })?.isFile())
    throw notFound();
  return fileResponse(plainText, file);
}

export function attachmentView(visit: Visit, page: PageName): WebResponse {
  const { viewer, query } = visit;
  const name = query.get('name')?.normalize('NFC') ?? '';
  const found = viewer.mayRead(page) && attachedFile(visit, page, name);
  if (!found || !viewer.maySeeAttachment(page, name, readIfPresent(pageFileOf(visit, page))))
    throw notFound();
  return fileResponse(
    found.type,
    found.file,
    savedAs(withoutHash(name), found.isPicture ? 'inline' : 'attachment'),
  );
}
