import { draftCommand } from '../../drafts/draft-command.js';

export default draftCommand(
  'resend',
  'Print the message in FILE under Resent- headers, otherwise untouched',
  'moinspool draft resend mail.eml --to bob@example.org | moinspool draft send',
);
