/** Every command, in the order of the help. `key import` lies in commands/key-import.js. */
export const commandNames = [
  ...['init', 'run', 'watch', 'serve', 'deliver', 'inspect', 'check', 'allow', 'deny'],
  ...['page delete', 'page rename', 'page revert'],
  ...['status', 'pages', 'log', 'show', 'diff', 'blame', 'audit', 'hold', 'backup', 'restore'],
  ...['key import', 'key export', 'key generate', 'key list', 'key remove', 'key invite'],
  ...['rejected list', 'rejected show', 'rejected retry', 'rejected purge', 'outbox retry', 'web link'],
  ...[
    'message',
    'sign',
    'encrypt',
    'decrypt',
    'verify',
    'wrap signature',
    'wrap encrypted',
    'post',
    'send',
    'fetch',
  ],
  ...['new', 'reply', 'followup', 'forward', 'resend', 'bounce', 'supersede', 'cancel', 'build', 'send'].map(
    (name) => `draft ${name}`,
  ),
];

export const groupSummaries: Partial<Record<string, string>> = {
  draft: 'Write, answer and send mail',
  key: 'Manage the keyring',
  outbox: 'Look after outgoing mail',
  web: 'Look after the web view',
  page: 'Delete, rename or revert a page',
  wrap: 'Make OpenPGP/MIME from the output of gpg',
  rejected: 'Look after refused mail',
};
