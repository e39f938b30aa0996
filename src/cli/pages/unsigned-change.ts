// What the three `page` commands share.
import type { Changing, Deed } from '../../actions/action.js';
import { changePage } from '../../engine/admin-change.js';
import { updateMirror } from '../../mirror/update.js';
import { parsePageName } from '../../protocol/page-name.js';
import type { Call, jsonOption } from '../command.js';
import { siteOf } from '../input.js';
import { report, warn } from '../output.js';
import { withProgress } from '../terminal/progress.js';

export async function changeNamedPage(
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
