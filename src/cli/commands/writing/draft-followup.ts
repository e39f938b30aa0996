import { draftCommand } from '../../drafts/draft-command.js';

export default draftCommand(
  'followup',
  'Print a follow-up to the news article in FILE',
  'moinspool draft followup article.txt --edit',
  ['no-encrypt'],
);
