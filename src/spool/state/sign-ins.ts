// Sign-in links and sessions. Each is a file under the hash of its secret, so reading the folder signs nobody in.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { layout } from '../../config/layout.js';
import { digest } from '../../disk/digest.js';
import { ifPresent, listFolder, readCache } from '../../disk/read.js';
import { makeFolder, removeIfPresent, replaceFile, sync } from '../../disk/write.js';
import type { PageName } from '../../protocol/page-name.js';
import type { Site } from '../../site/site.js';

export const lifetimes = { link: 15 * 60_000, session: 14 * 86_400_000 };

type Kind = keyof typeof lifetimes;

/** A key on which a sign-in rests. `keyId` names the part to which the link was encrypted. */
export interface Credential {
  fingerprint: string;
  keyId?: string;
}

export interface SignIn {
  user: string;
  keys: Credential[];
  /** The page to show after signing in, and the query of its address. */
  page?: PageName;
  view?: string;
}

type Kept = Partial<SignIn & { made: number }> | null | undefined;

function fileOf(site: Site, kind: Kind, secret: string): string {
  return site.path(layout.signIns, `${kind}-${digest(secret)}`);
}

/** One from the future counts for nothing, or a clock that once ran ahead would give it a longer life. */
function read(file: string, kind: Kind, now: number): SignIn | undefined {
  const { user, keys, page, view, made = NaN } = (readCache(file) as Kept) ?? {};
  return user && keys && now - made < lifetimes[kind] && made - now < 60_000
    ? { user, keys, page, view }
    : undefined;
}

/** Gives the secret. */
export function issue(site: Site, kind: Kind, signIn: SignIn, now: number): string {
  const folder = site.path(layout.signIns);
  makeFolder(folder, 0o700);
  for (const name of listFolder(folder))
    if (name.startsWith(`${kind}-`) && !read(`${folder}/${name}`, kind, now))
      removeIfPresent(`${folder}/${name}`);
  const secret = randomBytes(24).toString('hex');
  replaceFile(fileOf(site, kind, secret), JSON.stringify({ ...signIn, made: now }), 0o600);
  return secret;
}

export function lookUp(site: Site, kind: Kind, secret: string, now: number): SignIn | undefined {
  return read(fileOf(site, kind, secret), kind, now);
}

/** Of several callers at once, only one is told true. */
export function useUp(site: Site, kind: Kind, secret: string): boolean {
  const wasThere = ifPresent(() => {
    fs.unlinkSync(fileOf(site, kind, secret));
    return true;
  });
  if (wasThere) sync(site.path(layout.signIns));
  return wasThere ?? false;
}

/** Ends links and sessions for good: they do not come back if their key or user does. Tells whether there were any. */
export function endSignIns(site: Site, isMeant: (signIn: Partial<SignIn>) => boolean | undefined): boolean {
  const folder = site.path(layout.signIns);
  const files = listFolder(folder)
    .map((name) => `${folder}/${name}`)
    .filter((file) => isMeant((readCache(file) as Kept) ?? {}));
  files.forEach(removeIfPresent);
  if (files.length > 0) sync(folder);
  return files.length > 0;
}

export function endSignInsOf(site: Site, signers: readonly string[]): void {
  endSignIns(site, ({ keys }) => keys?.some(({ fingerprint }) => signers.includes(fingerprint)));
}
