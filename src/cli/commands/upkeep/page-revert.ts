import { revertPage } from '../../../actions/revert.js';
import { defineCommand, jsonOption } from '../../command.js';
import { revisionNumber } from '../../pages/page-arguments.js';
import { changeNamedPage } from '../../pages/unsigned-change.js';

export default defineCommand({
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
