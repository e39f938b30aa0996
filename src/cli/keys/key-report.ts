import type { HeldKey } from '../../admin/keys/held-keys.js';
import { vouching } from '../../protocol/vouching.js';
import type { KeyStatus } from '../../schemes/scheme.js';
import { defaultScheme, schemes } from '../../schemes/table.js';
import { report } from '../output.js';

export function describeKey(key: KeyStatus & Partial<HeldKey>): string {
  const { fingerprint, scheme, state, algorithm, expires, user, secret, site, userIds, vouchedBy } = key;
  if (vouchedBy) return `${fingerprint}  ${vouching(vouchedBy.join(' or '))}${user ? `, user ${user}` : ''}`;
  const facts = [
    state,
    scheme !== defaultScheme && schemes[scheme].wording.label,
    algorithm,
    expires && `expires ${expires.slice(0, 10)}`,
    site ? 'site key' : secret && 'secret',
    user && `user ${user}`,
  ];
  return `${fingerprint}  ${facts.filter(Boolean).join(', ')}  ${userIds.join('; ')}`;
}

export function reportKeys(keys: readonly HeldKey[], json: boolean | undefined): void {
  report(json, keys, () => keys.map(describeKey));
}
