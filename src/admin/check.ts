import fs from 'node:fs';
import path from 'node:path';
import { layout } from '../config/layout.js';
import type { Config } from '../config/load.js';
import { listFolder } from '../disk/read.js';
import { asLocalFault } from '../errors/failures.js';
import { isKeyFileName, privateFolder } from '../keys/key-files.js';
import type { Keyring } from '../keys/keyring.js';
import { type Site, siteKeyPointer } from '../site/site.js';
import { describeKeys, type HeldKey } from './key-folder.js';

export interface Finding {
  /** An error makes mail wait, fails an entry of a dictionary, or exposes a secret. */
  level: 'error' | 'warning';
  message: string;
}

const error = (message: string): Finding => ({ level: 'error', message });
const warning = (message: string): Finding => ({ level: 'warning', message });

export function expiresSoon({ state, expires }: HeldKey, now: number): boolean {
  return state === 'valid' && expires !== undefined && Date.parse(expires) < now + 30 * 86_400_000;
}

function* checkUsers(
  { settings, users, actions, signingUsers, recipients, ownRecipients }: Config,
  keyring: Keyring,
): Generator<Finding> {
  const names = new Set(users.values());
  const lacks = (fingerprint: string): boolean => keyring.filesOf(fingerprint).length === 0;
  for (const [fingerprint, user] of users) {
    if (!lacks(fingerprint)) continue;
    const [primary] = keyring.withKeyId(
      fingerprint.length === 40 ? fingerprint.slice(-16) : fingerprint.slice(0, 16),
    );
    const remedy = primary
      ? `It is a subkey; write ${primary} instead.`
      : 'Import it with "moinspool key import".';
    yield error(
      `${settings.users_file} gives ${user} the key ${fingerprint}, which is not in the keyring. ${remedy}`,
    );
  }
  for (const user of names) {
    if (!actions.get(user)?.length)
      yield warning(`The user ${user} has no rights. Grant some with "moinspool allow".`);
  }
  for (const user of actions.keys()) {
    if (names.has(user) || signingUsers.has(user)) continue;
    yield warning(
      `${settings.actions_file} names ${user}, who has no key. Add one with "moinspool key import FILE --user NAME".`,
    );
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

function* checkKey(key: HeldKey, now: number): Generator<Finding> {
  const subject = `The key ${key.fingerprint}${key.site ? ' of the site' : key.user ? ` of ${key.user}` : ''}`;
  const level = key.site && (key.state !== 'valid' || !key.canEncrypt) ? error : warning;
  for (const sentence of key.warnings) yield level(`${subject}: ${sentence}`);
  if (expiresSoon(key, now))
    yield warning(`${subject} expires on ${key.expires?.slice(0, 10) ?? ''}. Extend it and import it again.`);
}

function* checkKeyFolder({ plan: { folder, index } }: Keyring): Generator<Finding> {
  const secretFolder = path.join(folder, privateFolder);
  const secretFiles = index
    .filter((file) => file.keys.some((key) => key.secret))
    .map((file) => path.join(folder, file.name));
  for (const file of [secretFolder, ...secretFiles]) {
    if ((fs.statSync(file, { throwIfNoEntry: false })?.mode ?? 0) & 0o077) {
      yield error(
        `The permissions of ${file} let other users at it. Run "chmod ${file === secretFolder ? 700 : 600}" on it.`,
      );
    }
  }
  for (const name of listFolder(folder)) {
    if (isKeyFileName(name) || name.startsWith('.') || name === privateFolder || name === siteKeyPointer)
      continue;
    yield warning(
      `${path.join(folder, name)} is not read. If it holds keys, give it the ending .asc or .gpg.`,
    );
  }
}

async function attempt(action: () => unknown): Promise<Finding[]> {
  try {
    await action();
    return [];
  } catch (failure) {
    return [error(asLocalFault(failure).message)];
  }
}

async function checkFolders(site: Site): Promise<Finding[]> {
  const { incoming, rejected, responses, pages, stores, attachments, history, state } = layout;
  const folders = [
    `${incoming}/new`,
    `${incoming}/cur`,
    `${rejected}/new`,
    `${responses}/new`,
    pages,
    stores,
    attachments,
    history,
    state,
  ];
  const tries = folders.map((folder) =>
    attempt(() => fs.accessSync(site.path(folder), fs.constants.R_OK | fs.constants.W_OK)),
  );
  return (await Promise.all(tries)).flat();
}

function isRunnable(site: Site, program: string): boolean {
  const folders = program.includes('/') ? [site.root] : (process.env.PATH ?? '').split(path.delimiter);
  return folders.some(
    (folder) => (fs.statSync(site.path(folder, program), { throwIfNoEntry: false })?.mode ?? 0) & 0o111,
  );
}

function* checkPrograms(site: Site, { settings, recipients }: Config): Generator<Finding> {
  const sendsMail =
    settings.receipts ||
    settings.mail_responses ||
    settings.hint_unsigned ||
    [...recipients.values()].some(({ type }) => type === 'mail');
  const programs = {
    on_change: settings.on_change?.[0],
    sendmail: sendsMail && !settings.smtp ? settings.sendmail[0] : undefined,
  };
  for (const [name, program] of Object.entries(programs)) {
    if (program !== undefined && !isRunnable(site, program))
      yield error(`The program ${program} cannot be run. Install it, or correct ${name} in site.yaml.`);
  }
  if (sendsMail && settings.addresses.length === 0)
    yield warning("Outgoing mail has no address of the site's to come from. Set addresses in site.yaml.");
}

/** Finds what would make mail wait or be refused later. */
export async function checkSite(site: Site): Promise<Finding[]> {
  const broken = await attempt(() => site.keyring());
  if (broken.length > 0) return broken;
  const [config, keyring] = [await site.config(), await site.keyring()];
  const findings = [
    ...(await checkFolders(site)),
    ...(await attempt(() => keyring.requireWholeSecret(keyring.siteFingerprint()))),
    ...checkUsers(config, keyring),
    ...checkKeyFolder(keyring),
    ...checkPrograms(site, config),
  ];
  for (const fingerprint of new Set([
    ...keyring.plan.signingKeys,
    ...keyring.fingerprints.filter((held) => keyring.hasSecret(held)),
  ])) {
    if (fingerprint === keyring.plan.siteKey) continue;
    const inUse = keyring.plan.signingKeys.includes(fingerprint);
    findings.push(
      ...(await attempt(() =>
        inUse ? keyring.requireWholeSecret(fingerprint) : keyring.secretKey(fingerprint),
      )),
    );
  }
  for (const key of await describeKeys(site)) findings.push(...checkKey(key, site.now()));
  return findings;
}
