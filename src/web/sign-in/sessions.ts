// From a link to a session, and from a session to a user.
import { isInForce } from '../../keys/key-holders.js';
import type { Site } from '../../site/site.js';
import { issue, lifetimes, lookUp, type SignIn, useUp } from '../../spool/state/sign-ins.js';
import { prefixOf, sessionCookie } from '../requests.js';
import { type HeaderFields, redirect, Refusal, type WebResponse } from '../responses.js';
import { linkView } from '../views/site/account.js';
import type { Visit } from '../visit.js';

/** Asked at every request, so that a key which goes takes its sessions with it. */
async function stillHolds(site: Site, { user, keys }: SignIn, now: number): Promise<boolean> {
  const [{ users }, keyring] = [await site.config(), await site.keyring()];
  for (const { fingerprint, keyId } of keys)
    if (users.get(fingerprint) !== user || !(await isInForce(keyring, fingerprint, now, keyId))) return false;
  return keys.length > 0;
}

export async function userOf({ site, sessions, now }: Visit): Promise<string | undefined> {
  for (const secret of sessions) {
    const signIn = lookUp(site, 'session', secret, now);
    if (!signIn) continue;
    if (await stillHolds(site, signIn, now)) return signIn.user;
    useUp(site, 'session', secret);
  }
  return undefined;
}

function cookie({ web }: Visit, secret: string, lifetime: number): HeaderFields {
  const secure = web.url?.startsWith('https:') ? '; Secure' : '';
  return {
    'set-cookie': `${sessionCookie}=${secret}; Path=${prefixOf(web) || '/'}; Max-Age=${lifetime / 1000}; HttpOnly; SameSite=Lax${secure}`,
  };
}

/** Only a POST uses the link up, since previews and virus scanners fetch every link that they see (RFC 9110 section 9.2.1). */
export async function followLink(visit: Visit, token: string): Promise<WebResponse> {
  const { site, method, sessions, now, href } = visit;
  const signIn = lookUp(site, 'link', token, now);
  const isGood = signIn && (await stillHolds(site, signIn, now));
  if (isGood && method !== 'POST') return linkView(visit, signIn.user, token);
  if (!isGood || !useUp(site, 'link', token))
    throw new Refusal(
      403,
      'This link no longer works',
      'A sign-in link works once, within 15 minutes. Choose "Sign in" to get a new one.',
    );
  for (const former of sessions) useUp(site, 'session', former);
  const secret = issue(site, 'session', { user: signIn.user, keys: signIn.keys }, now);
  const place = href(signIn.page, Object.fromEntries(new URLSearchParams(signIn.view)));
  return { ...redirect(303, place, cookie(visit, secret, lifetimes.session)), isPrivate: true };
}

export function signOut(visit: Visit): WebResponse {
  const ended = visit.sessions.filter((secret) => useUp(visit.site, 'session', secret));
  return { ...redirect(303, visit.href(), ended.length > 0 ? cookie(visit, '', 0) : {}), isPrivate: true };
}
