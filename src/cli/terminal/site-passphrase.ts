// For commands that need the site's passphrase before they start: they hold its locks, or work on unattended.
import { Failure, isSystemError } from '../../errors/failures.js';
import type { SecretKey } from '../../schemes/openpgp/keys/key.js';
import { withAsker } from '../../schemes/passphrase-asker.js';
import { Site } from '../../site/site.js';
import { type SiteCall, siteOf } from '../input.js';
import { askingForPassphrases } from './passphrase-prompt.js';

/** One passphrase must fit all of a site's secret keys, so one key stands for them: its own, if that is locked. */
async function keyToAskAbout(site: Site): Promise<SecretKey | undefined> {
  const { isLocked } = await import('../../schemes/openpgp/keys/key.js');
  try {
    const keyring = (await site.keyring()).openpgp;
    if (keyring.passphrase() !== undefined) return undefined;
    const { siteKey, plan, fingerprints } = keyring;
    for (const fingerprint of new Set([siteKey ?? [], plan.signingKeys, fingerprints].flat())) {
      const key = await (await keyring.parsed()).storedSecret(fingerprint);
      if (key && isLocked(key)) return key;
    }
  } catch (error) {
    // The command meets the same fault, and knows whether to wait for it to be mended.
    if (!(error instanceof Failure) && !isSystemError(error)) throw error;
  }
  return undefined;
}

/** The site, with the passphrase that is typed now if it needs one. After no answer, its keys stay locked. */
export async function unlockedSite(call: SiteCall): Promise<Site> {
  const site = siteOf(call);
  const key = process.stderr.isTTY ? await keyToAskAbout(site) : undefined;
  if (!key) return site;
  const { askAbout } = await import('../../schemes/openpgp/keys/key.js');
  return askingForPassphrases(async ({ accepted }) =>
    (await askAbout(key)) ? new Site(call.root, { passphrase: accepted[0] }) : site,
  );
}

/** Runs `action`, in which nobody is asked: a question that nobody answers would hold up all mail. */
export function unattended<T>(action: () => Promise<T>): Promise<T> {
  return withAsker(undefined, action);
}
