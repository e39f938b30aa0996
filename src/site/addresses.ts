// The site's own mail addresses.
import type { Config } from '../config/load.js';
import { isPlainAddress } from '../config/recipients.js';
import type { Keyring } from '../keys/keyring.js';
import { spellingsOf, splitSubaddress } from '../mime/addresses.js';

export async function siteAddresses(
  { config, keyring }: { config: Config; keyring: Keyring },
  now: number,
): Promise<readonly string[]> {
  const { siteKey } = keyring.openpgp;
  if (config.settings.addresses.length > 0 || siteKey === undefined) return config.settings.addresses;
  const onKey = await keyring.openpgp.addressesOn(siteKey, now);
  return onKey.filter(isPlainAddress).map((address) => address.toLowerCase());
}

export function isAmong(address: string, own: readonly string[]): boolean {
  return [splitSubaddress(address).base, address].flatMap(spellingsOf).some((one) => own.includes(one));
}
