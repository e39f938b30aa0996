// Every command has one line here, so that the first page of the help can be shown without loading any of them.
import type { Command } from './command.js';

/**
 * The tasks, each with its commands and a few words on them, in the order of the help. `key import` is
 * `keyImportCommand` in commands/setup/key.ts.
 */
export const catalogue: Record<string, { heading: string; commands: Record<string, string> }> = {
  writing: {
    heading: 'Write to a wiki',
    commands: {
      send: 'Make, sign, encrypt and post or mail a message in one step',
      edit: 'Change a page in your own editor',
      fetch: "Count, collect and delete the mail in a page's store",
      draft: 'Write, answer and send mail',
      'draft new': 'Print an empty draft',
      'draft reply': 'Print a reply to a message',
      'draft followup': 'Print a follow-up to a news article',
      'draft forward': 'Print a draft that forwards a message',
      'draft resend': 'Print a message under Resent- headers',
      'draft bounce': 'Print the message that a failure report returned',
      'draft supersede': 'Print a draft that replaces your message',
      'draft cancel': 'Print a draft that withdraws your message',
      'draft build': 'Check a draft, and print the finished message',
      'draft send': 'Check, build and send a draft',
    },
  },
  reading: {
    heading: 'Read pages and their history',
    commands: {
      pages: 'List the pages, each with its last change',
      show: 'Print a page as it is, or as it was',
      log: 'List revisions, or print the proof of one',
      diff: 'Compare two revisions of a page',
      blame: 'Show who signed each line of a page',
      audit: 'Verify the pages against their signed originals',
      checkpoint: "Print the signed state of the site's log",
    },
  },
  setup: {
    heading: 'Set up a site',
    commands: {
      init: 'Make a site and its key; safe to repeat',
      user: 'Manage the people who may write and read',
      'user add': 'Add a user by key or mail address, or add to one',
      'user list': 'List the users and their rights',
      'user remove': 'End all that a user has; the history stays',
      key: 'Manage the keyring',
      'key import': 'Add keys or certificates, and map them to a user',
      'key export': "Print a public key; the site's by default",
      'key generate': 'Make a key pair or a certificate',
      'key list': 'List the keyring',
      'key remove': 'Remove a key and its line in users.yaml',
      'key invite': 'Make a one-time secret with which to enrol a key by mail',
      allow: 'Grant a user or group permissions on pages',
      deny: 'Withdraw some or all of the permissions of a user, or of @GROUP',
      recipient: 'Say where mail for a name goes',
      'recipient add': 'Give a name or address a destination',
      'recipient list': "List the site's recipients, and each user's own",
      'recipient remove': 'Remove a recipient; its key and its relay stay',
      web: 'Look after the web view',
      'web link': 'Print a link that signs a user in, once',
      check: 'Find what would fail later; exit 78 on an error',
    },
  },
  intake: {
    heading: 'Take mail in',
    commands: {
      deliver: 'Put the message on standard input into the spool',
      run: 'Apply the mail that waits in the spool',
      watch: 'Apply mail as it arrives, until SIGTERM',
      serve: 'Apply mail as it arrives, and serve the wiki by HTTP',
      inspect: 'Open a message as "run" would, changing nothing',
    },
  },
  upkeep: {
    heading: 'Look after a site',
    commands: {
      status: 'Show what waits and why, what was refused, and which keys expire',
      page: 'Delete, rename, revert or release a page, unsigned',
      'page delete': 'Delete a page; its history and store stay',
      'page rename': 'Give a page another name',
      'page revert': 'Bring back an earlier revision',
      'page release': 'Let a page that an #acl closed be public',
      redact: 'Remove a pasted secret from every file, for good',
      rejected: 'Look after refused mail',
      'rejected list': 'List refused mail with its reasons',
      'rejected show': 'Show why a message was refused, and the message',
      'rejected retry': 'Put refused mail back into the spool, and run',
      'rejected purge': 'Delete refused mail',
      outbox: 'Look after outgoing mail',
      'outbox list': 'List outgoing mail that waits or was given up',
      'outbox retry': 'Queue mail again that was given up',
      backup: 'Write the whole site to a private tar archive, and verify it',
      restore: 'Make a site from a backup, in a folder that has none',
      import: 'Bring in Markdown files, a git repository or MoinMoin',
      export: 'Write a copy of what the public or a user may read',
      hold: 'Run a program while nothing changes the site',
    },
  },
  pipeline: {
    heading: 'Build a message step by step, in a pipeline',
    commands: {
      message: 'Make an unsigned update from text',
      sign: 'Sign the message on standard input, headers included',
      encrypt: "Encrypt a message; to the site's key by default",
      post: "Send a message to a URL, or to a site's spool",
      decrypt: 'Decrypt a message or a fetch response',
      verify: 'Check a signature, and print what it covers',
      wrap: 'Make mail from the output of gpg',
      'wrap signature': 'Make signed mail from a file and its detached signature',
      'wrap encrypted': 'Make encrypted mail from the output of "gpg --encrypt"',
    },
  },
  help: {
    heading: 'Get help',
    commands: {
      help: "List the commands, or show one command's options and an example",
      completion: 'Print a completion script for bash or zsh; for $SHELL by default',
    },
  },
};

/** Of commands and of groups. */
export const summaries = new Map(
  Object.values(catalogue).flatMap(({ commands }) => Object.entries(commands)),
);

/** Other names that work for a group. */
export const aliases: Partial<Record<string, string[]>> = { recipient: ['recipients'] };

/** The whole names of what lies right below a group, or below ''. */
export function membersOf(group: string): string[] {
  return [...summaries.keys()].filter((name) => name.replace(/ ?\S+$/, '') === group);
}

/** The commands that lie in the file of their counterpart. */
const counterparts: Partial<Record<string, string>> = {
  deny: 'allow',
  watch: 'serve',
  restore: 'backup',
  encrypt: 'sign',
  decrypt: 'verify',
  completion: 'help',
};

/** Only the file of the command in use is loaded. */
export async function loadCommand(name: string): Promise<Command> {
  const [folder = ''] = Object.entries(catalogue).find(([, { commands }]) => name in commands) ?? [];
  const file = counterparts[name] ?? name.replace(/ .*/, '');
  const exported = (await import(`./commands/${folder}/${file}.js`)) as Record<string, Command>;
  return exported[`${name.replace(/ ./, (start) => start.trim().toUpperCase())}Command`] as Command;
}
