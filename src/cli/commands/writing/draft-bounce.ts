import { draftCommand } from '../../drafts/draft-command.js';

export default draftCommand(
  'bounce',
  'Print, as a draft, the message that the failure report in FILE returned',
  'moinspool draft bounce report.eml --edit',
  ['no-encrypt'],
);
