// A copy of what the public, or one user, may read. The caller holds the site's lock.
import { stringify } from 'yaml';
import { layout } from '../../config/layout.js';
import type { Config } from '../../config/load.js';
import { InputError, LocalFault } from '../../errors/failures.js';
import { statementOn } from '../../history/audit/export-rules.js';
import { exportedLog } from '../../history/log/copies.js';
import { checkpointOf, committedLog, lostLog } from '../../history/log/log-file.js';
import { signCheckpoint } from '../../history/log/signing.js';
import { listPages, listPagesWithHistory } from '../../history/page-record.js';
import { keyOf } from '../../history/revisions.js';
import { Viewer } from '../../history/viewer.js';
import type { Keyring } from '../../keys/keyring.js';
import type { Checkpoint } from '../../protocol/checkpoint.js';
import type { PageName } from '../../protocol/page-name.js';
import { armorKey } from '../../schemes/openpgp/keys/key.js';
import { formatVersion, requireSite } from '../../site/format.js';
import type { Site } from '../../site/site.js';
import { readJournal } from '../../spool/state/journal.js';
import { syntaxOf } from '../../text/syntax.js';
import { findKey } from '../keys/held-keys.js';
import { ExportFolder } from './folder.js';
import { PageWriter } from './pages.js';
import { notesOn, type Withheld } from './report.js';

export interface ExportReport {
  folder: string;
  user?: string;
  pages: number;
  revisions: number;
  attachments: number;
  checkpoint: Checkpoint;
  withheld: Withheld[];
  notes: string[];
}

/** `web.proofs` keeps mail from visitors. It does not bind the administrator who exports for someone with `Read`. */
function viewersFor(site: Site, config: Config, user?: string): (page: PageName) => Viewer {
  const { settings } = config;
  const web = { public: [], home: 'Home' as PageName, history: true, ...settings.web, proofs: true };
  const usual = new Viewer(site, config, user);
  const withProofs = new Viewer(site, { ...config, settings: { ...settings, web } }, user);
  return (page) => (usual.hasRead(page) ? withProofs : usual);
}

/** Only what reading the pages and writing to the site needs. Other settings name pages, programs and accounts. */
function settingsText({ settings }: Config, siteKey: string, pages: readonly PageName[]): string {
  const { addresses, page_extension, trim_mail, html, subject_is_page, max_age, web } = settings;
  return stringify({
    ...{ addresses: addresses.slice(0, 1), page_extension, trim_mail, html, subject_is_page },
    ...{ max_age: `${max_age / 1000}s`, site_key: siteKey },
    web: {
      public: ['*'],
      proofs: true,
      syntax: syntaxOf(settings),
      home: pages.find((page) => page === web?.home),
    },
  });
}

/** The history has each key as it was when it signed. Today's copy is needed only to show a revocation. */
async function addKeys(
  site: Site,
  keyring: Keyring,
  folder: ExportFolder,
  signers: Set<string>,
): Promise<void> {
  const add = async (name: string, fingerprint?: string): Promise<string> =>
    folder.append(`${layout.config}/keys/${name}.asc`, armorKey(await findKey(site, fingerprint)));
  await add('site');
  const held = new Map(keyring.openpgp.keys.map(({ fingerprint, ids }) => [fingerprint, ids]));
  for (const signer of signers) {
    const key = await keyring.openpgp.correspondent(signer);
    const revoked = await Promise.all(
      (held.get(signer) ?? []).map(async (id) => key?.isRevoked(id, site.now())),
    );
    if (revoked.includes(true)) await add(signer, signer);
  }
}

function emptyExport({ settings }: Config, user?: string): string {
  if (user !== undefined)
    return `There is no page that ${user} may read. Grant that with "moinspool allow USER Read:PAGE".`;
  return `No page is public${settings.web ? '' : ', since the site has no web setting'}. Export for a user into another folder, with --for USER, or name pages in web.public.`;
}

export async function exportSite(
  site: Site,
  target: string,
  user?: string,
  onProgress: (revisions: number) => void = () => undefined,
): Promise<ExportReport> {
  if (readJournal(site) ?? requireSite(site.root) < formatVersion)
    throw new LocalFault('The site is held before its last batch or upgrade is done. Export without "hold".');
  const [config, keyring, { length, head }] = [await site.config(), await site.keyring(), committedLog(site)];
  if (!head) throw lostLog(site);
  if (user !== undefined && ![...config.users.values()].includes(user))
    throw new InputError(`There is no user "${user}". "moinspool user list" shows the users.`);
  const time = new Date(site.now()).toISOString();
  const folder = new ExportFolder(site, target, { origin: head.origin, user, time });

  const [extension, viewerOf] = [config.settings.page_extension, viewersFor(site, config, user)];
  const standing = new Set(listPages(site, extension));
  const all = [...new Set([...standing, ...listPagesWithHistory(site)])];
  const readsAll = all.every((page) => viewerOf(page).hasRead(page));
  const pages = all
    .filter(
      (page) => viewerOf(page).mayRead(page) && (standing.has(page) || viewerOf(page).newestListed(page) > 0),
    )
    .sort();

  const signed = await signCheckpoint(keyring, head, site.now());
  const writer = new PageWriter(site, folder, extension, readsAll, onProgress);
  await folder.replaceWith(async () => {
    for (const page of pages) await writer.write(page, viewerOf(page));
    for (const line of exportedLog(site, length, (place) => writer.whole.has(keyOf(place))))
      folder.append(layout.log, line);
    folder.append(layout.settings, settingsText(config, keyring.openpgp.siteFingerprint(), pages));
    await addKeys(site, keyring, folder, writer.signers);
    folder.append(layout.format, `${formatVersion}\n`);
    folder.append(layout.exportCheckpoint, signed);
    folder.append(
      layout.exportSignature,
      await keyring.openpgp.clearsignAsSite(statementOn(folder.staging), site.now()),
    );
  });
  const { counts, withheld } = writer;
  const notes = pages.length > 0 ? notesOn(withheld, config, viewerOf) : [emptyExport(config, user)];
  return { folder: folder.root, user, ...counts, checkpoint: checkpointOf(head), withheld, notes };
}
