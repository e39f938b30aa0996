import fs from 'node:fs';
import path from 'node:path';
import { layout } from '../config/layout.js';
import { withLock } from '../disk/lock.js';
import { makeMaildir } from '../disk/maildir-delivery.js';
import { inheritOwner } from '../disk/owner.js';
import { makeFolder, replaceFile } from '../disk/write.js';
import { ConfigError, LocalFault } from '../errors/failures.js';
import { lineOf } from '../history/log/log-file.js';
import { privateFolder } from '../keys/key-files.js';
import { isExport } from '../site/export-record.js';
import { formatVersion, requireSite, unfinishedRestoreIn } from '../site/format.js';
import { generateKey } from '../schemes/openpgp/keys/key.js';
import { Site, type SiteOptions } from '../site/site.js';
import { emptyLog } from './begin-log.js';
import { importKeys } from './keys/key-folder.js';
import { type MailAccount, planAccount } from './mail-account.js';
import { wikiSettingsFor } from './wiki-settings.js';

const settingsTemplate = `# Settings. Every key is optional; docs/configuration.md lists them all.
#
# addresses: [wiki@example.org]   # wiki+Name@example.org then addresses the page Name
# default_page: Inbox             # for mail that names no page
# max_age: 30d                    # the oldest signature that is accepted
`;

const dictionaryTemplates = {
  users_file: '# fingerprint or mail address: user name\n# "moinspool user add" adds a line here.\n',
  groups_file:
    '# group: [user, user]\n' +
    `# "moinspool user add NAME --group GROUP" adds a member. In actions.yaml, '@group' stands for the members.\n`,
  actions_file:
    '# user name: permissions, such as Update:Notes Store:"Team inbox" Fetch:Logs/*\n' +
    '# The actions are Update, Replace, Store, Fetch, Delete and Read. "moinspool allow" adds them.\n',
  signing_users_file: '# user name: fingerprint of a secret key that the site holds for that user\n',
  recipients_file:
    '# recipient: one of\n#   page NAME\n#   url URL FINGERPRINT\n#   relay NAME FINGERPRINT\n' +
    '#   mail ADDRESS FINGERPRINT\n#   none FINGERPRINT\n',
  relays_file: '# relay name: URL\n',
} as const;

function writeIfMissing(file: string, text: string, mode?: number): void {
  makeFolder(path.dirname(file));
  if (!fs.existsSync(file)) replaceFile(file, text, mode);
}

function makeSpool(root: string): void {
  const at = (name: string): string => path.join(root, name);
  const unfinished = unfinishedRestoreIn(root);
  if (fs.existsSync(at(layout.format)) || isExport(root)) requireSite(root);
  else if (unfinished) throw new ConfigError(`${root} cannot be made a new site. ${unfinished}`);
  makeMaildir(at(layout.incoming));
  makeFolder(at(layout.state));
  for (const name of [layout.pages, layout.attachments]) makeFolder(at(name), 0o700);
  for (const folder of [layout.pages, layout.attachments, layout.replay].map(at)) {
    const mode = fs.statSync(folder, { throwIfNoEntry: false })?.mode ?? 0;
    // A group that has more than everyone was let in on purpose.
    const keepsGroup = (mode & 0o2000) !== 0 || ((mode >> 3) & 7) !== (mode & 7);
    if (mode & 0o007) fs.chmodSync(folder, mode & (keepsGroup ? 0o7770 : 0o7700));
  }
  // These hold mail that was meant for particular readers.
  for (const name of [layout.rejected, layout.responses, layout.outbox]) makeMaildir(at(name), 0o700);
  for (const name of [layout.stores, layout.history]) makeFolder(at(name), 0o700);
  for (const name of [layout.lock, layout.configLock, layout.outboxLock]) {
    fs.closeSync(fs.openSync(at(name), 'a', 0o600));
    inheritOwner(at(name));
  }
}

/**
 * Makes whatever a site lacks, and closes its pages to other local users. `name` is the user ID of its key, and
 * `created` tells whether that key is new.
 */
export async function initSite(
  root: string,
  options: SiteOptions & { name?: string; wiki?: boolean; public?: boolean; account?: MailAccount } = {},
): Promise<{ site: Site; fingerprint: string; created: boolean }> {
  const wikiSettings = options.wiki ? wikiSettingsFor(root, options.name, options.public) : undefined;
  const saveAccount = options.account && (await planAccount(options.account));
  makeSpool(root);
  return withLock(path.join(root, layout.configLock), async () => {
    // The settings come first: an init that is cut short must not leave a plain site where a wiki was asked for.
    writeIfMissing(path.join(root, layout.settings), settingsTemplate);
    if (wikiSettings) replaceFile(path.join(root, layout.settings), wikiSettings);
    saveAccount?.(root);
    if (!fs.existsSync(path.join(root, layout.format)))
      writeIfMissing(path.join(root, layout.log), lineOf(emptyLog()), 0o660);
    writeIfMissing(path.join(root, layout.format), `${formatVersion}\n`);
    const site = new Site(root, options);
    const { settings } = await site.config();
    for (const key of Object.keys(dictionaryTemplates) as (keyof typeof dictionaryTemplates)[]) {
      writeIfMissing(site.path(settings[key]), dictionaryTemplates[key]);
    }
    makeFolder(site.path(settings.key_folder, privateFolder), 0o700);

    const keyring = await site.keyring();
    const held = keyring.openpgp.siteKey;
    if (held && keyring.hasSecret(held)) return { site, fingerprint: held, created: false };
    if (held) {
      const remedy = settings.site_key
        ? 'Import it with "moinspool key import", or correct or remove site_key in site.yaml.'
        : 'Restore it from a backup, or make a new one with "moinspool key generate --site-key".';
      throw new LocalFault(`The site's secret key ${held} is missing. ${remedy}`);
    }
    const name =
      options.name ??
      ['moinspool site', ...settings.addresses.slice(0, 1).map((address) => `<${address}>`)].join(' ');
    const key = await generateKey(name, { passphrase: keyring.passphrase(), now: site.now() });
    await importKeys(site, { openpgp: [{ keys: [key], revocations: [] }] }, { asSiteKey: true });
    return { site, fingerprint: (await site.keyring()).openpgp.siteFingerprint(), created: true };
  });
}
