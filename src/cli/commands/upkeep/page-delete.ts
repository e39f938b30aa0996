import { deletePage } from '../../../actions/delete.js';
import { defineCommand, jsonOption } from '../../command.js';
import { changeNamedPage } from '../../pages/unsigned-change.js';

export default defineCommand({
  summary: 'Delete a page, unsigned; its history and store stay',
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
