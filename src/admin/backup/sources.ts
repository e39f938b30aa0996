// What belongs in a backup, and under which names.
import fs from 'node:fs';
import path from 'node:path';
import { type Change, editedDictionary, readDictionary } from '../../config/dictionary.js';
import { settingName } from '../../config/names.js';
import { layout } from '../../config/layout.js';
import { parseSettings, type Settings } from '../../config/settings.js';
import { ConfigError, unless } from '../../errors/failures.js';
import type { Site } from '../../site/site.js';
import { remark, type Remarks } from './manifest.js';

export interface Sources {
  /** The path of each file or folder, by its name in the archive. */
  paths: Map<string, string>;
  /** The text of site.yaml for the archive, if a path in it had to change. */
  settings?: string;
  /** The names of the secrets that cannot be read, and of the git mirror, which git may be writing. */
  leftOut: string[];
  /** Whether a mailbox may hold mail that the site gets after this backup. */
  hasMailbox: boolean;
}

const secretSettings = ['passphrase_file', 'smtp_password_file', 'imap_password_file'] as const;
const pathSettings = [
  ...(['key_folder', 'users_file', 'groups_file', 'actions_file', 'signing_users_file'] as const),
  ...(['recipients_file', 'user_recipients_folder', 'relays_file'] as const),
  ...secretSettings,
];

function isReadableFile(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.R_OK);
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}

/** A slip in any other setting is no reason to go without a backup. */
function settingsThatNameFiles(site: Site): Settings {
  const entries = readDictionary(site.path(layout.settings));
  const forPaths = entries.filter(({ key }) => pathSettings.some((name) => name === settingName(key)));
  return unless(ConfigError, () => parseSettings(entries)) ?? parseSettings(forPaths);
}

/** Undefined for a path outside the site. */
function nameInSite(site: Site, file: string): string | undefined {
  const names = [site.root, fs.realpathSync(site.root)].map((root) => path.relative(root, site.path(file)));
  return names.find((name) => name !== '' && name.split('/')[0] !== '..');
}

/** A restored site must never share a file with the one that was backed up, so all its paths lie inside it. */
export function sourcesOf(site: Site, { notes, warnings }: Remarks): Sources {
  const settings = settingsThatNameFiles(site);
  const paths = new Map<string, string>([layout.config, layout.spool].map((name) => [name, site.path(name)]));
  const changed: Change[] = [];
  const mirror = settings.git_mirror && nameInSite(site, site.path(settings.git_mirror));
  // Only where a mirror may lie, so that a wrong setting cannot cost the backup a part of the site.
  const leftOut = mirror && path.dirname(mirror) === layout.spool && mirror.endsWith('.git') ? [mirror] : [];
  for (const setting of pathSettings) {
    const given = settings[setting];
    if (given === undefined) continue;
    const file = site.path(given);
    if (secretSettings.some((name) => name === setting) && !isReadableFile(file)) {
      leftOut.push(path.relative(site.root, file));
      remark(
        warnings,
        `${file}, the ${setting}, cannot be read and is not in the backup. Keep it another way.`,
      );
      continue;
    }
    let name = nameInSite(site, file);
    if (name === undefined) {
      // A site that was restored before may have that name already.
      for (name = `${layout.outside}/${setting}`; fs.existsSync(site.path(name));) name += '+';
      remark(notes, `${file}, the ${setting}, is ${name} in the backup, and site.yaml there says so.`);
    }
    if (name !== path.normalize(given).replace(/\/$/, '')) changed.push([setting, name]);
    // A missing dictionary is an empty one, but a backup without the keys would be none.
    if (fs.lstatSync(file, { throwIfNoEntry: false }) || setting === 'key_folder') paths.set(name, file);
  }
  for (const setting of ['on_change', 'sendmail', 'imap_token_command', 'smtp_token_command'] as const) {
    const [program = ''] = settings[setting] ?? [];
    const name = program.includes('/') ? nameInSite(site, program) : undefined;
    if (name !== undefined && isReadableFile(site.path(name))) paths.set(name, site.path(name));
  }
  for (const [name, file] of paths) {
    const isCovered = [...paths].some(
      ([outer, folder]) =>
        name.startsWith(`${outer}/`) && nameInSite(site, file) === name && nameInSite(site, folder) === outer,
    );
    if (isCovered) paths.delete(name);
  }
  const hasMailbox = settings.imap !== undefined || fs.existsSync(site.path(layout.imapLock));
  const text =
    changed.length > 0 ? editedDictionary(site.path(layout.settings), changed, settingName) : undefined;
  return { paths, settings: text, leftOut, hasMailbox };
}
