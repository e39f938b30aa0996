import { initSite } from '../../../admin/init.js';
import type { WebSettings } from '../../../config/settings.js';
import { UsageError } from '../../../errors/failures.js';
import { printable } from '../../../errors/printable.js';
import { decodeCharset } from '../../../mime/charset.js';
import { defaultUrl } from '../../../protocol/page-url.js';
import { checkLogins } from '../../../transport/check-logins.js';
import { defineCommand } from '../../command.js';
import { readStandardInput } from '../../input.js';
import { type Lines, report, warn } from '../../output.js';
import { askInSecret, canAsk } from '../../terminal/terminal.js';

function howToRead({ public: open, url = defaultUrl }: WebSettings): string[] {
  const toChange = 'The setting web in config/site.yaml changes that.';
  if (open.includes('*'))
    return [
      `Anyone who reaches the wiki can read its pages. ${toChange}`,
      `To read them, run "moinspool serve" and open ${url}/.`,
    ];
  return [
    `Its pages are private${open.length > 0 ? `, except for ${open.join(', ')}` : ''}. ${toChange} To read them:`,
    "  moinspool allow USER 'Read:*'",
    '  moinspool web link USER    # prints a link that signs that user in',
    '  moinspool serve            # then open the link',
  ];
}

function nextSteps(address: string, web: WebSettings | undefined): Lines {
  return [
    'Next, admit each person, give the group its rights, and start the wiki:',
    '  moinspool user add NAME --address ADDRESS --group team',
    "  moinspool allow @team 'Read:*' 'Update:*' 'Replace:*'",
    '  moinspool serve',
    `Then write to ${address}, with the name of a page as the Subject.`,
    web && `The pages are at ${web.url ?? defaultUrl}/.`,
  ];
}

/** Asks on the terminal. Without one, each password is a line of standard input. */
function passwordAsker(): (user: string, host: string) => Promise<string> {
  let lines: string[] | undefined;
  return async (user, host) => {
    const login = printable(`${user} at ${host}`);
    const password =
      process.stdin.isTTY && canAsk()
        ? await askInSecret(`Password for ${login}: `)
        : (lines ??= decodeCharset(await readStandardInput()).split(/\r\n|\r|\n/)).shift();
    if (password?.trim()) return password.trimEnd();
    throw new UsageError(
      `No password was given for ${login}, and nothing was changed. Type it when asked, or give it as a line of standard input.`,
    );
  };
}

export const initCommand = defineCommand({
  options: {
    name: { value: 'USER-ID', help: "The name on the site's key" },
    wiki: { help: 'Set it up for people with ordinary mail programs; --name must hold its address' },
    public: { implies: 'wiki', help: 'With --wiki: let anyone read every page in a browser' },
    imap: {
      value: 'URL',
      implies: 'wiki',
      help: 'With --wiki: collect mail from imaps://USER@HOST; asks for the password',
    },
    smtp: { value: 'URL', implies: 'wiki', help: 'With --wiki: send mail through smtps://USER@HOST' },
    'token-command': { value: 'COMMAND', help: 'Prints an OAuth token for both, in place of a password' },
  },
  example: "moinspool --site /srv/wiki init --wiki --name 'Wiki <wiki@example.org>'",
  async run({ root, options }) {
    const { imap, smtp, 'token-command': tokenCommand } = options;
    const { site, fingerprint, created } = await initSite(root, {
      ...options,
      account: { imap, smtp, tokenCommand, askPassword: passwordAsker() },
      passphraseFile: options['passphrase-file'],
    });
    const { web, addresses } = (await site.config()).settings;
    const failed = (imap ?? smtp) ? await checkLogins(site) : [];
    const advice = imap
      ? nextSteps(addresses[0] ?? 'the mailbox', web)
      : options.wiki && web && howToRead(web);
    report(options.json, { site: site.root, fingerprint, created }, () => [
      `${created ? 'Made the site' : 'Found the site'} ${site.root} with the key ${fingerprint}.`,
      failed.length === 0 && advice,
    ]);
    if (failed.length === 0) return 0;
    for (const message of failed) warn(message);
    warn('The settings are saved. To correct them or the password, run this command again.');
    return 78;
  },
});
