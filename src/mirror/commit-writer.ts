// From a revision to its commit.
import fs from 'node:fs';
import path from 'node:path';
import { actions } from '../actions/table.js';
import { layout } from '../config/layout.js';
import { listFolder } from '../disk/read.js';
import { readCommittedFile, readSignerKey } from '../history/page-record.js';
import { importedName } from '../history/provenance.js';
import type { Revision } from '../history/revisions.js';
import { isMailedFile } from '../protocol/named-files.js';
import { folderOf, type PageName } from '../protocol/page-name.js';
import { schemeNamed } from '../schemes/table.js';
import type { Site } from '../site/site.js';
import { readJournal } from '../spool/state/journal.js';
import type { Step } from './backlog.js';
import { messageFor, type Person, personOf } from './commit-message.js';
import type { FastImport } from './fast-import.js';
import type { PageTexts } from './page-texts.js';
import type { Tree } from './tree.js';
import { attachmentFolder, attachmentName, pagePath } from './tree-paths.js';

const hashLength = 17;

/** The journal comes first: what it no longer lists has its real name by then. */
function committedNames(site: Site, folder: string): string[] {
  const { journal, committed } = readJournal(site) ?? {};
  const staged = committed ? journal?.renames.filter(({ file }) => path.dirname(file) === folder) : undefined;
  const names = [...(staged ?? []).map(({ file }) => path.basename(file)), ...listFolder(site.path(folder))];
  return [...new Set(names)].sort();
}

/** A revision does not list its attachments, but its text names each, starting with a hash. Gives paths within the site. */
function attachmentsNamedIn(site: Site, page: PageName, text: Buffer): string[] {
  const hashes = new Set(text.toString('latin1').match(/[\da-f]{16}-/g));
  if (hashes.size === 0) return [];
  const folder = `${layout.attachments}/${folderOf(page)}`;
  const alike = committedNames(site, folder).filter(
    (name) => /^[\p{L}\p{M}\p{N}._-]*$/u.test(name) && hashes.has(name.slice(0, hashLength)),
  );
  // The same bytes may have come under two names. A link may spell a name with escapes.
  const exact = new Set(alike.filter((name) => text.includes(name)));
  const found = new Set([...exact].map((name) => name.slice(0, hashLength)));
  return alike
    .filter((name) => exact.has(name) || !found.has(name.slice(0, hashLength)))
    .map((name) => `${folder}/${name}`);
}

/** An import brings all files of a page with its first revision. */
function importedFiles(site: Site, { page, revision: { imported, revision } }: Step): string[] {
  const folder = `${layout.attachments}/${folderOf(page)}`;
  const names = imported && revision === 1 ? committedNames(site, folder) : [];
  return names
    .filter((name) => !name.startsWith('.') && !isMailedFile(name))
    .map((name) => `${folder}/${name}`)
    .filter((file) => fs.lstatSync(site.path(file), { throwIfNoEntry: false })?.isFile() ?? true);
}

/** It serves one run of fast-import. */
export class CommitWriter {
  /** The last one of each page. */
  private readonly blobs = new Map<PageName, string>();

  constructor(
    private readonly site: Site,
    private readonly tree: Tree,
    private readonly output: FastImport,
    private readonly texts: PageTexts,
    private readonly userIds: Map<string, string>,
  ) {}

  /** From the signer's key as the history keeps it. */
  private async authorOf({ by, action, time, imported }: Revision): Promise<Person> {
    if (imported)
      return personOf(`${importedName(imported).replace(/[<>]/g, ' ')} <imported@moinspool.invalid>`, '');
    const role = action === 'edit' ? 'Edit by hand' : 'Administrator';
    if (!by) return { name: role, address: 'unsigned@moinspool.invalid' };
    if (by.vouchedBy) return personOf(by.signer, by.user);
    let userId = this.userIds.get(by.key);
    if (userId === undefined) {
      const data = await readSignerKey(this.site, by.key);
      const reader = await schemeNamed(by.scheme).proofs();
      userId = (data && (await reader.primaryUserId?.(data, Date.parse(time)))) ?? '';
      this.userIds.set(by.key, userId);
    }
    return personOf(userId, by.user);
  }

  private async *newAttachments(step: Step, text: Buffer): AsyncGenerator<[string, string]> {
    const { page, revision } = step;
    if (revision.action === 'rename' && revision.restores)
      yield* this.tree.filesIn(attachmentFolder(revision.restores.page));
    for (const file of [...importedFiles(this.site, step), ...attachmentsNamedIn(this.site, page, text)]) {
      const name = attachmentName(path.basename(file));
      if (this.tree.filesIn(attachmentFolder(page)).has(name)) continue;
      // The administrator may have removed it on purpose.
      const data = await readCommittedFile(this.site, file);
      if (data) yield [name, await this.output.blob(data)];
    }
  }

  /** If it throws, nothing of the commit was written, and those before it can still be finished. */
  async write(step: Step): Promise<void> {
    const { page, revision, before } = step;
    const { whole, own } = await this.texts.after(page, revision);
    const author = await this.authorOf(revision);
    const [{ tree }, folder] = [this, attachmentFolder(page)];
    const file = revision.gone ? undefined : pagePath(page, revision.file);
    // The page_extension may have changed since.
    const former = before && !before.gone ? pagePath(page, before.file) : undefined;
    if (former && former !== file) tree.set(former);
    if (file) {
      this.blobs.set(page, await this.output.blob(whole, this.blobs.get(page)));
      tree.set(file, this.blobs.get(page));
    }
    if (revision.movedTo !== undefined)
      for (const name of tree.filesIn(folder).keys()) tree.set(`${folder}/${name}`);
    for await (const [name, blob] of this.newAttachments(step, own)) tree.set(`${folder}/${name}`, blob);
    const message = messageFor(actions[revision.action].inMirror(page, revision), page, revision);
    await this.output.commit(revision, author, message, tree.takeChanges());
  }
}
