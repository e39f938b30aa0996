import { draftCommand } from '../../drafts/draft-command.js';

export default draftCommand(
  'cancel',
  'Print a draft that withdraws your message in FILE',
  'moinspool draft cancel sent.eml | moinspool draft send --gpg',
  ['no-encrypt'],
);
