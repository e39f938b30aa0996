// The schemes. A new one is a folder beside this file, a name in `SchemeName`, and a row here.
import { InputError } from '../errors/failures.js';
import type { Entity } from '../mime/entity.js';
import { dkimScheme } from './dkim/index.js';
import { firstOf } from './find-layer.js';
import { openPgpScheme } from './openpgp/index.js';
import type { Scheme } from './row.js';
import type { Placement, SchemeName } from './scheme.js';
import { smimeScheme } from './smime/index.js';
import { sshScheme } from './ssh/index.js';

/** Mail is offered to them in this order. An SSH signature covers all before it, which may hold armor of another scheme. */
export const schemes = {
  ssh: sshScheme,
  openpgp: openPgpScheme,
  smime: smimeScheme,
  dkim: dkimScheme,
} satisfies Record<SchemeName, Scheme>;

export const allSchemes: readonly Scheme[] = Object.values(schemes);

/** Every site has a key in it, and it is meant wherever no scheme is named, as in revisions without `scheme`. */
export const defaultScheme = 'openpgp';

/** The name may come from a revision on disk. */
export function schemeNamed(name: SchemeName = defaultScheme): Scheme {
  if (Object.hasOwn(schemes, name)) return schemes[name];
  throw new InputError('A revision names a scheme that this release does not have. Run "moinspool audit".');
}

/** The layer that this part of a mail is, in any scheme. */
export function formOf(entity: Entity): Placement | undefined {
  return firstOf(allSchemes, (scheme) => scheme.formOf(entity));
}

export function isEncrypted(entity: Entity): boolean {
  return allSchemes.some((scheme) => scheme.isEncrypted?.(entity));
}
