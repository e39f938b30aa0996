import { renamePage } from '../../../actions/rename.js';
import { parsePageName } from '../../../protocol/page-name.js';
import { defineCommand, jsonOption } from '../../command.js';
import { changeNamedPage } from '../../pages/unsigned-change.js';

export default defineCommand({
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
