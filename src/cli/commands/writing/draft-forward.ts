import { draftCommand } from '../../drafts/draft-command.js';

export default draftCommand(
  'forward',
  'Print a draft that forwards the message in FILE',
  'moinspool draft forward mail.eml --to bob@example.org',
  ['inline', 'no-encrypt'],
);
