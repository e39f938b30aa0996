import type { HeldKey } from '../admin/key-folder.js';
import { report, warn } from './output.js';

function describeKey({
  fingerprint,
  state,
  algorithm,
  expires,
  user,
  secret,
  site,
  userIds,
}: HeldKey): string {
  const facts = [
    state,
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

export function warnAboutKeys(keys: readonly HeldKey[]): void {
  for (const { fingerprint, warnings } of keys)
    for (const sentence of warnings) warn(`The key ${fingerprint}: ${sentence}`);
}
