import fs from 'node:fs';
import path from 'node:path';
import { layout } from '../config/layout.js';
import type { Config } from '../config/load.js';
import { listFolder } from '../disk/read.js';
import { unlessFaulty } from '../errors/failures.js';
import { committedHistory, listPagesWithHistory } from '../history/page-record.js';
import { privateFolder, schemeOfFile, siteKeyPointers, usualEndings } from '../keys/key-files.js';
import type { Keyring } from '../keys/keyring.js';
import { type Standing, standingOf } from '../mirror/standing.js';
import { schemeNamed } from '../schemes/table.js';
import { lostRuling } from '../site/closed-pages.js';
import { remedyForProgram } from '../site/programs.js';
import type { Site } from '../site/site.js';
import { readSubscribers } from '../spool/state/subscriptions.js';
import { describeKeys, type HeldKey } from './keys/held-keys.js';
import { obstaclesOf } from './obstacles/all.js';
import { doubtsAboutPeople } from './people/doubts.js';

export interface Finding {
  /** An error makes mail wait, fails an entry of a dictionary, or exposes a secret. */
  level: 'error' | 'warning';
  message: string;
}

const error = (message: string): Finding => ({ level: 'error', message });
const warning = (message: string): Finding => ({ level: 'warning', message });

const modeOf = (file: string): number => fs.statSync(file, { throwIfNoEntry: false })?.mode ?? 0;
const isOpenToAll = (folder: string): boolean => (modeOf(folder) & 0o001) !== 0;

export function expiresSoon({ state, expires }: HeldKey, now: number): boolean {
  return state === 'valid' && expires !== undefined && Date.parse(expires) < now + 30 * 86_400_000;
}

function* checkUsers(config: Config, keyring: Keyring): Generator<Finding> {
  const { settings, users, actions, signingUsers, recipients, ownRecipients } = config;
  const names = new Set(users.values());
  const lacks = (fingerprint: string): boolean => !keyring.has(fingerprint);
  for (const [fingerprint, user] of users) {
    if (!lacks(fingerprint)) continue;
    const [primary] = keyring.openpgp.withPart(fingerprint);
    const remedy = primary
      ? `It is a subkey; write ${primary} instead.`
      : 'Import it with "moinspool key import", or correct or remove that line.';
    yield error(
      `${settings.users_file} gives ${user} the key ${fingerprint}, which is not in the keyring. ${remedy}`,
    );
  }
  for (const user of names) {
    if (!actions.get(user)?.length)
      yield warning(`The user ${user} has no rights. Grant some with "moinspool allow".`);
  }
  for (const [name, { fingerprint }] of [recipients, ...ownRecipients.values()].flatMap((map) => [...map])) {
    if (fingerprint && lacks(fingerprint)) {
      yield error(
        `The key ${fingerprint} of the recipient ${name} is not in the keyring. Import it with "moinspool key import".`,
      );
    }
  }
  const relaying = settings.relaying_user;
  if (relaying && !signingUsers.has(relaying)) {
    yield error(
      `The relaying user ${relaying} has no key to sign with. Add one to ${settings.signing_users_file}.`,
    );
  }
}

function* checkSchemes({ settings, users, recipients }: Config, keyring: Keyring): Generator<Finding> {
  for (const [name, { fingerprint = '' }] of recipients) {
    const { label, noun } = schemeNamed(keyring.partWith(fingerprint).scheme).wording;
    if (keyring.has(fingerprint) && !keyring.openpgp.has(fingerprint))
      yield error(
        `The recipient ${name} has an ${label} ${noun}. Give it an OpenPGP key in ${settings.recipients_file}.`,
      );
  }
  if (!settings.receipts && !settings.mail_responses && !settings.hint_unsigned) return;
  for (const { scheme, fingerprints } of keyring.parts) {
    const lack = keyring.lackOfSiteKey(scheme);
    if (lack && fingerprints.some((one) => users.has(one))) yield warning(lack.toAdministrator);
  }
}

function* checkKey(key: HeldKey, now: number): Generator<Finding> {
  const { wording } = schemeNamed(key.scheme);
  const subject = `The ${wording.noun} ${key.fingerprint}${key.site ? ' of the site' : key.user ? ` of ${key.user}` : ''}`;
  const level = key.site && (key.state !== 'valid' || !key.canEncrypt) ? error : warning;
  for (const sentence of key.warnings) yield level(`${subject}: ${sentence}`);
  if (!expiresSoon(key, now)) return;
  yield warning(
    `${subject} expires on ${key.expires?.slice(0, 10) ?? ''}. ${wording.howToRenew?.(key) ?? 'Import a new one.'}`,
  );
}

function* checkKeyFolder({ plan: { folder, index } }: Keyring): Generator<Finding> {
  const secretFolder = path.join(folder, privateFolder);
  const secretFiles = index
    .filter(({ keys }) => keys.some((key) => key.secret))
    .map((file) => path.join(folder, file.name));
  for (const file of [secretFolder, ...secretFiles]) {
    if (modeOf(file) & 0o077) {
      yield error(
        `The permissions of ${file} let other users at it. Run "chmod ${file === secretFolder ? 700 : 600}" on it.`,
      );
    }
  }
  for (const { name, scheme } of index.filter(({ keys, revokes }) => keys.length + revokes.length === 0)) {
    yield warning(
      `${path.join(folder, name)} holds no ${schemeNamed(scheme).wording.noun} that can be read. Move it away, and try "moinspool key import" on it.`,
    );
  }
  const ownNames = [privateFolder, ...siteKeyPointers];
  for (const name of listFolder(folder)) {
    if (schemeOfFile(name) || name.startsWith('.') || ownNames.includes(name)) continue;
    const file = path.join(folder, name);
    const remedy = fs.statSync(file, { throwIfNoEntry: false })?.isDirectory()
      ? 'import them with "moinspool key import"'
      : `give it the ending ${usualEndings}`;
    yield warning(`${file} is not read. If it holds keys, ${remedy}.`);
  }
}

/** A scan passes these over without a word. */
function* checkIncoming(site: Site): Generator<Finding> {
  for (const folder of ['new', 'cur'].map((name) => site.path(layout.incoming, name))) {
    const odd = fs
      .readdirSync(folder, { withFileTypes: true })
      .find((entry) => !entry.isFile() && !entry.name.startsWith('.'));
    if (odd)
      yield warning(`${folder}/${odd.name} is no plain file, so it is never read. Deliver the mail itself.`);
  }
}

function* checkPrograms(site: Site, { settings, users, recipients }: Config): Generator<Finding> {
  // An SSH key has no address.
  const getsMail = users.size === 0 || [...users.keys()].some((signer) => !signer.startsWith('SHA256:'));
  const sendsMail =
    (getsMail && (settings.receipts || settings.mail_responses || settings.hint_unsigned)) ||
    readSubscribers(site).length > 0 ||
    [...recipients.values()].some(({ type }) => type === 'mail');
  const programs = {
    on_change: settings.on_change?.[0],
    sendmail: sendsMail && !settings.smtp ? settings.sendmail[0] : undefined,
  };
  for (const [name, program] of Object.entries(programs)) {
    const remedy = program === undefined ? undefined : remedyForProgram(site, program, name);
    if (remedy) yield error(`The program ${program ?? ''} cannot be run. ${remedy}`);
  }
  if (sendsMail && settings.addresses.length === 0)
    yield warning("Outgoing mail has no address of the site's to come from. Set addresses in site.yaml.");
}

const isAllPublic = (site: Site, settings: Config['settings']): boolean =>
  settings.web?.public.includes('*') === true && !site.closedPages(settings.page_extension).isInUse;

/** These are warnings, since mail goes on without the mirror. */
function* checkMirror(site: Site, { settings }: Config, standing?: Standing): Generator<Finding> {
  if (!standing) return;
  if (remedyForProgram(site, 'git', 'git_mirror'))
    yield warning(
      'The program git cannot be run, so the git mirror is not kept. Install it, or remove git_mirror from site.yaml.',
    );
  else if (standing.error) yield warning(`The git mirror fails: ${standing.error}`);
  else if (isOpenToAll(standing.path) && !isAllPublic(site, settings))
    yield warning(
      `The git mirror holds private pages too, and is open to every user here. Run "chmod o-rwx" on ${standing.path}.`,
    );
}

function* checkPageFolders(site: Site, { settings }: Config): Generator<Finding> {
  if (isAllPublic(site, settings) || !isOpenToAll(site.root)) return;
  for (const folder of [layout.pages, layout.attachments].map((name) => site.path(name)).filter(isOpenToAll))
    yield warning(
      `Every user of this machine can read the private files in ${folder}. Run "moinspool init", which closes it.`,
    );
}

/** Only an import notes in the history that it closed a page. */
function* checkClosedPages(site: Site, { settings }: Config): Generator<Finding> {
  const closed = site.closedPages(settings.page_extension);
  const lost = (unlessFaulty(() => listPagesWithHistory(site)) ?? []).find(
    (page) =>
      closed.rulingOn(page) === undefined &&
      unlessFaulty(() => committedHistory(site, page).at(1).imported?.closed),
  );
  if (lost) yield error(lostRuling(site.root, lost));
}

function* checkPasswordFiles(site: Site, { settings }: Config): Generator<Finding> {
  const files = [settings.imap && settings.imap_password_file, settings.smtp && settings.smtp_password_file];
  for (const file of new Set(files.flatMap((name) => (name ? site.path(name) : []))))
    if (fs.existsSync(file) && modeOf(file) & 0o004)
      yield warning(`The permissions of ${file} let every user read that password. Run "chmod o-rwx" on it.`);
}

function* checkWeb(site: Site, { settings, actions }: Config): Generator<Finding> {
  const { web } = settings;
  if (!web) return;
  const hasReaders = [...actions.values()].flat().some(({ right }) => right === 'Read' || right === 'Fetch');
  if (web.public.length === 0 && !hasReaders)
    yield warning(
      'The web view shows nothing to anyone. List pages under web.public, or allow a user "Read:*".',
    );
  if (isAllPublic(site, settings)) return;
  // A wiki that is only being tried out has no address yet, and needs no sign-in.
  if (web.url === undefined)
    yield warning(
      'Sign-in links lead to the address at which "serve" listens. Set url under web in site.yaml.',
    );
  else if (/^http:\/\/(?!(?:localhost|127\.[\d.]+|\[::1\])(?:[:/]|$))/.test(web.url))
    yield warning('Private pages and sign-in links cross the network in the clear. Serve web.url by https.');
}

/** Finds what would make mail wait or be refused later. */
export async function checkSite(site: Site): Promise<Finding[]> {
  const obstacles = await obstaclesOf(site);
  // What a scan met may have been mended since.
  const findings = obstacles.map(({ kind, message }) =>
    ['deferred', 'stalled', 'mailbox'].includes(kind) ? warning(message) : error(message),
  );
  if (obstacles.some(({ kind }) => kind === 'configuration')) return findings;
  const [config, keyring] = [await site.config(), await site.keyring()];
  findings.push(
    ...checkUsers(config, keyring),
    ...doubtsAboutPeople(site, config).map(warning),
    ...checkSchemes(config, keyring),
    ...checkKeyFolder(keyring),
    ...checkPrograms(site, config),
    ...checkPageFolders(site, config),
    ...checkClosedPages(site, config),
    ...checkPasswordFiles(site, config),
    ...checkWeb(site, config),
    ...checkMirror(site, config, await standingOf(site, config.settings)),
  );
  if (!obstacles.some(({ kind }) => kind === 'disk')) findings.push(...checkIncoming(site));
  for (const key of await describeKeys(site)) findings.push(...checkKey(key, site.now()));
  return findings;
}
