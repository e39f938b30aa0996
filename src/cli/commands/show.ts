import { textAt } from '../../history/provenance.js';
import { defineCommand, jsonOption } from '../command.js';
import { printData, report } from '../output.js';
import { pageOf, revisionNumber } from '../page-arguments.js';

export default defineCommand({
  summary: 'Print a page as it is, or as it was',
  args: 'PAGE',
  options: { revision: { value: 'N', help: 'As it was after this revision' }, ...jsonOption },
  example: 'moinspool show Notes --revision 3',
  async run(call) {
    const { site, record } = await pageOf(call);
    const revision = call.options.revision === undefined ? undefined : revisionNumber(call.options.revision);
    const text = textAt(site, record, revision);
    if (call.options.json) report(true, { page: record.page, revision, text: text.toString() }, () => []);
    else printData(text);
  },
});
