import { ConfigError, InputError } from '../errors/failures.js';
import { isInForce, keysOfUser } from '../keys/key-holders.js';
import { defaultUrl, urlOf } from '../protocol/page-url.js';
import type { Site } from '../site/site.js';
import { type Credential, issue, lifetimes } from '../spool/state/sign-ins.js';

/** A sign-in link that the administrator hands over. It rests on all of the user's valid keys and addresses. */
export async function signInLink(
  site: Site,
  user: string,
): Promise<{ user: string; url: string; expires: string }> {
  const [{ settings, users }, keyring, now] = [await site.config(), await site.keyring(), site.now()];
  if (!settings.web)
    throw new ConfigError(
      `The site has no web view. Add "web: {public: []}" to site.yaml, and run "moinspool serve".`,
    );
  const own = keysOfUser(users, user);
  if (own.length === 0)
    throw new InputError(`There is no user "${user}". "moinspool user list" shows them all.`);
  const keys: Credential[] = [];
  for (const fingerprint of own) if (await isInForce(keyring, fingerprint, now)) keys.push({ fingerprint });
  if (keys.length === 0)
    throw new InputError(`The user ${user} has no valid key. "moinspool check" says what is wrong with it.`);
  const token = issue(site, 'link', { user, keys }, now);
  return {
    user,
    url: urlOf(settings.web.url ?? defaultUrl, undefined, { action: 'login', token }),
    expires: new Date(now + lifetimes.link).toISOString(),
  };
}
