import type { Method } from './method.js';
import { inlinePgp, pgpMime } from './openpgp.js';
import { smime } from './smime.js';

/** By their names in <#secure>. */
export const methods = new Map<string, Method>(Object.entries({ pgpmime: pgpMime, pgp: inlinePgp, smime }));
