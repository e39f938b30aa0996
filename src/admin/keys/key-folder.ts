// Changes to the key folder. The caller holds the configuration lock.
import fs from 'node:fs';
import path from 'node:path';
import { layout } from '../../config/layout.js';
import { settingName, signerFileName } from '../../config/names.js';
import { makeFolder, removeIfPresent, replaceFile, sync } from '../../disk/write.js';
import { InputError } from '../../errors/failures.js';
import type { GivenKeys } from '../../keys/given-keys.js';
import { privateFolder } from '../../keys/key-files.js';
import type { KeyringPart } from '../../schemes/keyring-part.js';
import type { Imported } from '../../schemes/row.js';
import { allSchemes, defaultScheme, schemeNamed } from '../../schemes/table.js';
import type { Site } from '../../site/site.js';
import { endSignInsOf } from '../../spool/state/sign-ins.js';
import { checkedUserName, editDictionary, mapKeysToUser } from '../rights.js';
import { describeKeys, findHeld, type HeldKey } from './held-keys.js';

interface ImportOptions {
  /** Maps the keys to this user. */
  user?: string;
  /** Makes the one secret key of each scheme the site's own. */
  asSiteKey?: boolean;
  /** Refuses a key that is another user's or the site's own. */
  onlyIfFree?: boolean;
}

async function writeKeys(
  site: Site,
  part: KeyringPart,
  { publics, secrets }: Imported,
  { user, asSiteKey }: ImportOptions,
): Promise<void> {
  const { folder } = part.plan;
  const { siteKey, keyFiles } = schemeNamed(part.scheme);
  const [ending, [first]] = [keyFiles?.endings[0] ?? '', secrets.keys()];
  const point = (fingerprint: string | undefined): void => {
    if (siteKey && fingerprint) replaceFile(path.join(folder, siteKey.pointer), `${fingerprint}\n`);
  };
  makeFolder(folder);
  // With a second secret key, the first would no longer be the site's by being the only one.
  if (first) point(part.siteKey);
  for (const [fingerprint, text] of secrets) {
    makeFolder(path.join(folder, privateFolder), 0o700);
    replaceFile(path.join(folder, privateFolder, `${fingerprint}.${ending}`), text, 0o600);
  }
  for (const [fingerprint, text] of publics)
    replaceFile(path.join(folder, `${signerFileName(fingerprint)}.${ending}`), text);
  if (asSiteKey || (siteKey?.optional && user === undefined && part.siteKey === undefined)) point(first);
  if (!asSiteKey || part.scheme !== defaultScheme) return;
  // The setting outranks the file in the key folder.
  const { site_key: named = first } = (await site.config()).settings;
  if (named !== first) editDictionary(site.path(layout.settings), [['site_key', first]], settingName);
}

/** Nothing is written unless all of the keys can be taken. */
export async function importKeys(site: Site, given: GivenKeys, options: ImportOptions): Promise<HeldKey[]> {
  const user = options.user === undefined ? undefined : await checkedUserName(site, options.user);
  const [{ users }, keyring] = [await site.config(), await site.keyring()];
  const terms = {
    now: site.now(),
    sitePassphrase: async () => (await keyring.openpgp.parsed()).lockingPassphrase(),
    otherHolderOf: (key: string) =>
      user === undefined || users.get(key) === user ? undefined : users.get(key),
  };
  const imports = new Map<KeyringPart, Imported>();
  for (const scheme of allSchemes) {
    const [keys, part] = [given[scheme.name], keyring.part(scheme.name)];
    if (!keys) continue;
    const imported = await (await scheme.keyTools()).imported(part, keys, terms);
    if (options.asSiteKey && imported.secrets.size !== 1)
      throw new InputError(
        scheme.siteKey?.mustBeOne ??
          `An ${scheme.wording.label} key cannot be the site's own. Leave out --site-key.`,
      );
    for (const key of options.onlyIfFree ? imported.publics.keys() : []) {
      const holder = key === part.siteKey ? 'the site' : terms.otherHolderOf(key);
      if (holder !== undefined)
        throw new InputError(
          `The key ${key} is that of ${holder} already, so nothing was changed. Give a file with only the keys of ${user ?? 'this user'}.`,
        );
    }
    imports.set(part, imported);
  }
  for (const [part, imported] of imports) await writeKeys(site, part, imported, options);
  const fingerprints = [...imports.values()].flatMap(({ publics }) => [...publics.keys()]);
  if (user !== undefined) await mapKeysToUser(site, fingerprints, user);
  const described = await describeKeys(site, fingerprints);
  for (const { scheme, fingerprint, warnings } of described) {
    const warning = imports.get(keyring.part(scheme))?.warnings?.get(fingerprint);
    if (warning) warnings.push(warning);
  }
  return described;
}

/**
 * Removes a key, and its entry in users.yaml. A secret key goes only with `withSecret`.
 * `twins` are the other fingerprints of the same key, which stay.
 */
export async function removeKey(
  site: Site,
  name: string,
  withSecret: boolean,
): Promise<{ removed: string; twins: string[] }> {
  const fingerprint = await findHeld(site, name);
  const part = (await site.keyring()).partWith(fingerprint);
  const own = fingerprint === part.siteKey ? schemeNamed(part.scheme).siteKey : undefined;
  if (own && !own.optional) {
    throw new InputError(
      'This is the site\'s own key. Give the site another first, with "moinspool key generate --site-key".',
    );
  }
  if (part.hasSecret(fingerprint) && !withSecret) {
    throw new InputError(
      `The secret key of ${fingerprint} is held here, and cannot be made again. Add --secret to remove it.`,
    );
  }
  await (await part.correspondent(fingerprint))?.requireRemovable?.();
  const { folder, index } = part.plan;
  const files = index.filter((file) => part.filesOf(fingerprint).includes(file.name));
  const shared = files.find(
    ({ keys, revokes }) =>
      keys.some((key) => key.fingerprint !== fingerprint) ||
      revokes.length > 1 ||
      revokes.some((issuer) => !part.withKeyId(issuer).includes(fingerprint)),
  );
  if (shared) {
    const remedy =
      'Move that file out of the key folder, import it with "moinspool key import", and try again.';
    throw new InputError(
      `${path.join(folder, shared.name)} holds other keys too, or their revocations. ${remedy}`,
    );
  }
  const twins = part.twinsOf(part.keys.find((key) => key.fingerprint === fingerprint) ?? { fingerprint });
  await mapKeysToUser(site, [fingerprint], undefined);
  endSignInsOf(site, [fingerprint]);
  if (own) removeIfPresent(path.join(folder, own.pointer));
  for (const file of files.map((held) => path.join(folder, held.name))) {
    fs.unlinkSync(file);
    sync(path.dirname(file));
  }
  return { removed: fingerprint, twins };
}
