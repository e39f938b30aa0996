// Each step can be repeated. Once the user is out of users.yaml, nothing is left by which they could come back.
import fs from 'node:fs';
import path from 'node:path';
import type { Change } from '../../config/dictionary.js';
import { groupNamed, groupsOf, parseGroupName } from '../../config/groups.js';
import { layout } from '../../config/layout.js';
import { withLock } from '../../disk/lock.js';
import { listFolder, readCache } from '../../disk/read.js';
import { removeIfPresent, replaceFile, sync } from '../../disk/write.js';
import { InputError } from '../../errors/failures.js';
import { keysOfUser } from '../../keys/key-holders.js';
import type { Site } from '../../site/site.js';
import type { Invitation } from '../../spool/state/invitations.js';
import { readJournal } from '../../spool/state/journal.js';
import { endSignIns } from '../../spool/state/sign-ins.js';
import { asLines, readSubscribers, subscriberNamed } from '../../spool/state/subscriptions.js';
import { changeConfiguration } from '../hold.js';
import { removeKey } from '../keys/key-folder.js';
import { editDictionary, mapKeysToUser } from '../rights.js';
import { userNames } from './list.js';

function invitationsOf(site: Site, user: string): string[] {
  return listFolder(site.path(layout.invitations))
    .map((name) => site.path(layout.invitations, name))
    .filter((file) => (readCache(file) as Partial<Invitation> | undefined)?.user === user);
}

/** Gives those that must stay: the site holds their secret, or needs them for a recipient or a revocation. */
async function removeKeyFiles(site: Site, signers: readonly string[]): Promise<string[]> {
  const [{ recipients, ownRecipients }, keyring] = [await site.config(), await site.keyring()];
  const named = [recipients, ...ownRecipients.values()].flatMap((all) => [...all.values()]);
  const kept = [];
  for (const signer of signers.filter((one) => keyring.has(one))) {
    try {
      if (named.some(({ fingerprint }) => fingerprint === signer)) kept.push(signer);
      else await removeKey(site, signer, false);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      kept.push(signer);
    }
  }
  return kept;
}

async function removeEverywhere(site: Site, user: string): Promise<string[]> {
  const config = await site.config();
  const { settings, users, groups, grants, signingUsers } = config;
  const signers = keysOfUser(users, user);
  for (const file of invitationsOf(site, user)) {
    removeIfPresent(file);
    sync(path.dirname(file));
  }
  await mapKeysToUser(site, signers, undefined);
  endSignIns(site, (signIn) => signIn.user === user);
  const kept = await removeKeyFiles(site, signers);
  const removeLine = (file: string): void => editDictionary(site.path(file), [[user]]);
  // The site itself signs as its relaying user, and all relayed mail would wait without that line.
  if (signingUsers.has(user) && user !== settings.relaying_user) removeLine(settings.signing_users_file);
  const left = groupsOf(config, user).map((group): Change => [
    group,
    groups.get(group)?.filter((member) => member !== user),
  ]);
  editDictionary(site.path(settings.groups_file), left, parseGroupName);
  if (grants.has(user) && groupNamed(user, config) === undefined) removeLine(settings.actions_file);
  return kept;
}

/** Also in the copy that a batch had staged when it crashed, which its recovery puts in place. It needs the scan's lock. */
function endSubscriptions(site: Site, user: string): void {
  const found = readJournal(site);
  const copies = found?.committed
    ? found.journal.renames.filter(({ file }) => file === layout.subscriptions)
    : [];
  for (const file of [layout.subscriptions, ...copies.map(({ staged }) => staged)]) {
    const all = readSubscribers(site, file);
    const others = all.filter((subscriber) => subscriber.user !== user);
    if (others.length < all.length) replaceFile(site.path(file), asLines(others));
  }
}

/** It takes the configuration lock itself. `kept` are the keys that stay in the keyring, without a user. */
export async function removeUser(site: Site, typed: string): Promise<{ removed: string; kept: string[] }> {
  const [user, config] = [typed.normalize('NFC'), await site.config()];
  const wasInvited = invitationsOf(site, user).length > 0;
  const isNamed = userNames(config).includes(user) || config.signingUsers.has(user) || wasInvited;
  // Subscriptions or sessions may be all that an interrupted removal has left.
  if (!isNamed && !subscriberNamed(site, user) && !endSignIns(site, (signIn) => signIn.user === user))
    throw new InputError(`There is no user "${user}". "moinspool user list" shows them all.`);
  const remove = (): Promise<string[]> => changeConfiguration(site, () => removeEverywhere(site, user));
  const kept = await remove();
  // A scan may have read the invitation just before, and be about to enrol a key with it.
  if (wasInvited) kept.push(...(await withLock(site.path(layout.lock), remove)));
  if ([layout.subscriptions, layout.committedJournal].some((file) => fs.existsSync(site.path(file))))
    await withLock(site.path(layout.lock), () => endSubscriptions(site, user));
  return { removed: user, kept };
}
