import { draftCommand } from '../../drafts/draft-command.js';

export default draftCommand(
  'supersede',
  'Print a draft that replaces your message in FILE',
  'moinspool draft supersede sent.eml --gpg --edit',
  ['no-encrypt'],
);
