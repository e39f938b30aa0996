import { draftCommand } from '../../drafts/draft-command.js';

export default draftCommand(
  'reply',
  'Print a reply to the message in FILE; "-" is standard input',
  'moinspool draft reply --wide mail.eml --gpg --edit',
  ['wide', 'no-encrypt'],
);
