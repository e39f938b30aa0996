import { draftCommand } from '../../drafts/draft-command.js';

export default draftCommand(
  'new',
  'Print an empty draft',
  "moinspool draft new --to bob@example.org --subject 'Lunch' --edit",
  ['newsgroups'],
);
