import type { Changing, Deed } from '../../../actions/action.js';
import { deletePage } from '../../../actions/delete.js';
import { renamePage } from '../../../actions/rename.js';
import { revertPage } from '../../../actions/revert.js';
import { changePage } from '../../../engine/admin-change.js';
import { updateMirror } from '../../../mirror/update.js';
import { parsePageName } from '../../../protocol/page-name.js';
import { type Call, defineCommand, jsonOption } from '../../command.js';
import { siteOf } from '../../input.js';
import { report, warn } from '../../output.js';
import { revisionNumber } from '../../page-arguments.js';
import { withProgress } from '../../terminal/progress.js';

async function changeNamedPage(
  call: Call<typeof jsonOption>,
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
  options: jsonOption,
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
  options: jsonOption,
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
  options: jsonOption,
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
