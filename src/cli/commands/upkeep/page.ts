import type { Changing, Deed } from '../../../actions/action.js';
import { deletePage } from '../../../actions/delete.js';
import { renamePage } from '../../../actions/rename.js';
import { revertPage } from '../../../actions/revert.js';
import { parsePattern } from '../../../config/permissions.js';
import { changePage } from '../../../engine/admin-change.js';
import { releasePages } from '../../../engine/release-pages.js';
import { InputError } from '../../../errors/failures.js';
import { updateMirror } from '../../../mirror/update.js';
import { parsePageName } from '../../../protocol/page-name.js';
import { type Call, defineCommand } from '../../command.js';
import { siteOf } from '../../input.js';
import { report, warn } from '../../output.js';
import { revisionNumber } from '../../page-arguments.js';
import { withProgress } from '../../terminal/progress.js';

async function changeNamedPage(
  call: Call,
  change: (changing: Changing) => Deed,
  sentenceOn: (deed: Required<Pick<Deed, 'page' | 'revision'>>) => string,
): Promise<void> {
  const [site, named] = [siteOf(call), parsePageName(call.args[0] ?? '')];
  const deed = await changePage(site, named, change, { onNotice: warn });
  const { page, kind: action, revision = 0, formerName: from } = deed;
  report(call.options.json, { page, action, revision, from }, () => [sentenceOn({ page, revision })]);
  await withProgress((progress) =>
    updateMirror(site, { onNotice: warn, onProgress: progress.counting('revisions in the git mirror') }),
  );
}

export const pageDeleteCommand = defineCommand({
  args: 'PAGE',
  example: 'moinspool page delete Ntoes',
  run: (call) =>
    changeNamedPage(
      call,
      deletePage,
      ({ page, revision }) =>
        `Deleted ${page}, as revision ${revision}. "moinspool page revert" brings it back.`,
    ),
});

export const pageRenameCommand = defineCommand({
  summary: 'Rename a page, unsigned; its lines keep their signers, and its store stays',
  args: 'PAGE NEW',
  example: "moinspool page rename Notes 'Team/Notes'",
  run: (call) =>
    changeNamedPage(
      call,
      (changing) => renamePage(changing, parsePageName(call.args[1] ?? '')),
      ({ page, revision }) =>
        `Renamed it to ${page}, which is at revision ${revision}. Permissions go by name, and have not moved.`,
    ),
});

export const pageRevertCommand = defineCommand({
  summary: 'Bring back an earlier revision of a page, unsigned; its lines keep their signers',
  args: 'PAGE REVISION',
  example: 'moinspool page revert Notes 3',
  run(call) {
    const number = revisionNumber(call.args[1] ?? '');
    return changeNamedPage(
      call,
      (changing) => revertPage(changing, number),
      ({ page, revision }) => `${page} has the text of revision ${number} again, as revision ${revision}.`,
    );
  },
});

export const pageReleaseCommand = defineCommand({
  summary:
    "Let web.public decide again about closed pages, with their history; PAGES may be 'Parent/*' or '*'",
  args: 'PAGES',
  options: { 'dry-run': { help: 'Only list the closed pages' } },
  example: "moinspool page release 'Recipes/*'",
  async run(call) {
    const [pattern, isDryRun] = [parsePattern(call.args[0] ?? ''), call.options['dry-run']];
    const { released, kept } = await releasePages(siteOf(call), pattern, { isDryRun, onNotice: warn });
    if (!isDryRun && released.length + kept.length === 0)
      throw new InputError(
        `No closed page matches "${pattern}". "moinspool page release --dry-run '*'" lists them all.`,
      );
    report(call.options.json, { released, kept }, () => [
      ...released.map((page) => `${isDryRun ? 'Would release' : 'Released'} ${page}, with its history.`),
      ...kept.map((page) => `${page} stays closed. Remove its #acl line, and then release it.`),
    ]);
    return !isDryRun && kept.length > 0 ? 65 : undefined;
  },
});
