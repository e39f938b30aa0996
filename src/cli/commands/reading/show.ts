import { InputError } from '../../../errors/failures.js';
import type { PageHistory } from '../../../history/page-history.js';
import { textAt } from '../../../history/provenance.js';
import { defineCommand } from '../../command.js';
import { printData, report } from '../../output.js';
import { pageOf, revisionFormat } from '../../page-arguments.js';

function whereItWent(history: PageHistory): string {
  const { page, last } = history;
  if (last?.movedTo) return `The page ${page} was renamed to ${last.movedTo}.`;
  for (const { revision, gone } of history.backward())
    if (!gone) return `The file of ${page} was deleted. Try --revision ${revision}.`;
  return `The file of ${page} was deleted.`;
}

export const showCommand = defineCommand({
  args: 'PAGE',
  options: {
    revision: { value: 'N', format: revisionFormat, help: 'As it was after this revision' },
  },
  example: 'moinspool show Notes --revision 3',
  async run(call) {
    const state = await pageOf(call);
    const { revision, json } = call.options;
    const { page } = state.history;
    const text = revision === undefined ? state.text : textAt(state, state.history.at(revision).revision);
    if (!text) throw new InputError(whereItWent(state.history));
    if (json) report(true, { page, revision, text: text.toString() });
    else printData(text);
  },
});
