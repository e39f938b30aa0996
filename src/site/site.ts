import fs from 'node:fs';
import path from 'node:path';
import { cacheConfig, isCurrent, readCachedConfig } from '../config/cache.js';
import { layout } from '../config/layout.js';
import type { Config } from '../config/load.js';
import { writeCacheInFolder } from '../disk/cache-file.js';
import type { Owner } from '../disk/owner.js';
import { stampOf } from '../disk/read.js';
import type { Keyring } from '../keys/keyring.js';
import { ClosedPages } from './closed-pages.js';
import { type ExportRecord, readExportRecord } from './export-record.js';
import { requireSite } from './format.js';

export interface SiteOptions {
  passphrase?: string;
  passphraseFile?: string;
  /** The clock, in milliseconds since 1970. */
  now?: () => number;
  /** Whether the folder may be an export. Only a caller that changes nothing sets it. */
  takesExport?: boolean;
}

/** About how many milliseconds a look at one file takes. */
const statTime = 0.005;

/**
 * An open site. It reads its configuration and keys again whenever their files have changed, and
 * loads the code for them only then, since most runs under cron find nothing to do.
 */
export class Site {
  readonly root: string;
  readonly now: () => number;
  /** Absent unless it is an export. */
  readonly exported?: ExportRecord;
  private heldConfig?: Config;
  private closed?: ClosedPages;
  private heldKeyring?: { keyring: Keyring; config: Config };
  private keyFolderLook = { stamps: new Map<string, string>(), until: 0 };

  constructor(
    root: string,
    private readonly options: SiteOptions = {},
  ) {
    this.root = path.resolve(root);
    this.now = options.now ?? Date.now;
    requireSite(this.root, options.takesExport);
    this.exported = readExportRecord(this.root);
  }

  path(...parts: string[]): string {
    return path.resolve(this.root, ...parts);
  }

  /** What another thread needs to open the site as this one has. */
  opening(): { root: string; options: Omit<SiteOptions, 'now'> } {
    const { passphrase, passphraseFile, takesExport } = this.options;
    return { root: this.root, options: { passphrase, passphraseFile, takesExport } };
  }

  /** The site's user, who owns its state. */
  user(): Owner {
    return fs.statSync(this.path(layout.state));
  }

  async config(): Promise<Config> {
    const held = this.heldConfig;
    const config = held && isCurrent(held.sources) ? held : await this.readConfig();
    this.closedPages(config.settings.page_extension).refresh();
    return config;
  }

  closedPages(extension: string): ClosedPages {
    if (this.closed?.extension !== extension) this.closed = new ClosedPages(this.root, extension);
    return this.closed;
  }

  private async readConfig(): Promise<Config> {
    const cache = this.path(layout.configCache);
    let config = readCachedConfig(cache, this.root);
    if (!config) {
      config = (await import('../config/load.js')).loadConfig(this.root);
      cacheConfig(cache, this.root, config);
    }
    // What an export holds was decided when it was made.
    const closed = this.exported ? { has: () => false } : this.closedPages(config.settings.page_extension);
    return (this.heldConfig = { ...config, closed });
  }

  /**
   * Whether keys or configuration are no longer those of `keyring`. Looking at each key file may take a twentieth
   * of the time. In between, the stamps of their folders stand for them.
   */
  async hasChangedSince(keyring: Keyring): Promise<boolean> {
    const [held, { stamps, until }] = [this.heldKeyring, this.keyFolderLook];
    const isRecent = held?.keyring === keyring && performance.now() < until;
    if (isRecent && held.config === (await this.config()) && isCurrent(stamps)) return false;
    return (await this.keyring()) !== keyring;
  }

  async keyring(): Promise<Keyring> {
    const config = await this.config();
    const { settings } = config;
    const [{ indexKeys }, { privateFolder }, { Keyring }, { siteKeysIn }] = await Promise.all([
      import('../keys/folder-index.js'),
      import('../keys/key-files.js'),
      import('../keys/keyring.js'),
      import('./site-keys.js'),
    ]);
    const folder = this.path(settings.key_folder);
    const held = this.heldKeyring?.keyring;
    const stamps = new Map([folder, `${folder}/${privateFolder}`].map((name) => [name, stampOf(name)]));
    const index = await indexKeys(folder, this.path(layout.keyIndex), held?.plan.index);
    this.keyFolderLook = { stamps, until: performance.now() + 20 * statTime * index.length };
    const siteKeys = siteKeysIn(folder, index, config);
    const isSame =
      held?.plan.index === index && JSON.stringify(held.plan.siteKeys) === JSON.stringify(siteKeys);
    if (isSame && this.heldKeyring?.config === config) return held;
    const plan = {
      folder,
      index,
      cardFolder: this.path(layout.keyCards),
      siteKeys,
      signingKeys: [...config.signingUsers.values()],
      vouched: config.signingDomains,
      dns: settings.dns,
      passphrase: this.options.passphrase,
      passphraseFile: this.options.passphraseFile,
      configuredPassphraseFile: settings.passphrase_file && this.path(settings.passphrase_file),
    };
    const keyring = new Keyring(plan, writeCacheInFolder);
    this.heldKeyring = { keyring, config };
    return keyring;
  }
}
