// The mailbox and the SMTP server that `init` is given.
import path from 'node:path';
import type { Change } from '../config/dictionary.js';
import { imapRule, parseImapUrl } from '../config/imap-url.js';
import { layout } from '../config/layout.js';
import { parseSmtpUrl, settingName, smtpRule } from '../config/names.js';
import { program } from '../config/value-types.js';
import { replaceFile } from '../disk/write.js';
import { UsageError } from '../errors/failures.js';
import { editDictionary } from './rights.js';

export interface MailAccount {
  imap?: string;
  smtp?: string;
  /** A command line that prints an OAuth token, in place of passwords. */
  tokenCommand?: string;
  /** It is asked once for each user. */
  askPassword: (user: string, host: string) => Promise<string>;
}

/** No error repeats a URL, since someone may have put the password into it. */
function serversOf({ imap, smtp }: MailAccount) {
  const servers = [];
  if (imap !== undefined) {
    const place = parseImapUrl(imap);
    if (!place) throw new UsageError(`--imap is not valid. ${imapRule}`);
    servers.push({ ...place, name: 'imap', url: imap, file: 'config/password' });
  }
  if (smtp !== undefined) {
    if (!parseSmtpUrl(smtp)) throw new UsageError(`--smtp is not valid. ${smtpRule}`);
    const { username, hostname: host } = new URL(smtp);
    const user = decodeURIComponent(username);
    servers.push({ user, host, name: 'smtp', url: smtp, file: 'config/smtp-password' });
  }
  return servers;
}

/** Checks and asks, and writes nothing. It gives the function that saves the account in a site. */
export async function planAccount(account: MailAccount): Promise<(root: string) => void> {
  const { tokenCommand } = account;
  const servers = serversOf(account);
  const fault = tokenCommand === undefined ? undefined : program.safeParse(tokenCommand).error?.issues[0];
  if (fault) throw new UsageError(`--token-command is not valid. ${fault.message}`);
  if (tokenCommand !== undefined && !servers.some(({ user }) => user))
    throw new UsageError('--token-command is for a login. Add --imap, or --smtp with a user in its URL.');
  const settings: Change[] = [];
  const passwords = new Map<string, string>();
  const asked = new Map<string, string>();
  for (const { name, url, user, host, file } of servers) {
    const password = user && !tokenCommand && (asked.get(user) ?? (await account.askPassword(user, host)));
    // Each has its own file, so that a later password for one server is never sent to the other.
    if (password) {
      asked.set(user, password);
      passwords.set(file, password);
    }
    settings.push([name, url], [`${name}_password_file`, password ? file : undefined]);
    settings.push([`${name}_token_command`, user ? tokenCommand : undefined]);
  }
  return (root) => {
    for (const [file, password] of passwords) replaceFile(path.join(root, file), `${password}\n`, 0o600);
    editDictionary(path.join(root, layout.settings), settings, settingName);
  };
}
