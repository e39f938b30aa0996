// Who the site is: its name, its address, its key and its certificate.
import type { Config } from '../config/load.js';
import { isFault } from '../errors/failures.js';
import type { Keyring } from '../keys/keyring.js';
import { parseMailboxes } from '../mime/addresses.js';
import { fingerprintOf, type Key, userIdsOf } from '../schemes/openpgp/keys/key.js';
import { addressesOf } from '../schemes/openpgp/keys/status.js';
import type { SchemeName } from '../schemes/scheme.js';
import { allSchemes, schemes } from '../schemes/table.js';
import { siteAddresses } from '../site/addresses.js';
import type { Site } from '../site/site.js';
import { guest } from './demo.js';

export interface Identity extends ReturnType<typeof signingBy> {
  name: string;
  /** Where people write to. */
  address?: string;
  /** Whether it is the wiki of `npm start`, and has not been given an address since. */
  isDemo?: boolean;
  /** The public key, with the addresses that it vouches for. */
  key?: { held: Key; fingerprint: string; addresses: string[] };
  /** Its S/MIME certificate, in DER. */
  certificate?: { der: Buffer; fingerprint: string };
}

/** What follows from the ways in which a site's users sign. */
function signingBy(used: ReadonlySet<SchemeName>) {
  // A site that has no users yet is taken for one where they will sign in their mail programs.
  const mailSchemes = allSchemes.filter(
    ({ name, signsOnly }) => !signsOnly && (used.size === 0 || used.has(name)),
  );
  return {
    mailSchemes,
    hasMailKeys: mailSchemes.length > 0,
    hasVouchedUsers: used.has('dkim'),
    hasSshUsers: used.has('ssh'),
    /** Whether some user's Subject cannot name a page. */
    hasUnsignedSubjects: [...used].some((name) => !schemes[name].protectsSubject),
  };
}

async function identityIn(config: Config, keyring: Keyring, now: number): Promise<Identity> {
  const [{ openpgp }, certificates] = [keyring, keyring.part('smime')];
  const held = await openpgp.publicKey(openpgp.siteKey ?? '');
  const [address] = await siteAddresses({ config, keyring }, now);
  const names = (held ? userIdsOf(held) : []).map((id) =>
    id.includes('@') ? parseMailboxes(id)[0]?.name : id,
  );
  const used = new Set([...config.users.keys()].map((signer) => keyring.partWith(signer).scheme));
  return {
    name: names.find((found) => found && found !== 'moinspool site') ?? 'Wiki',
    address,
    isDemo: address === undefined && config.actions.has(guest),
    key: held && { held, fingerprint: fingerprintOf(held), addresses: await addressesOf(held, now) },
    certificate: await certificates.certificate(certificates.siteKey ?? ''),
    ...signingBy(used),
  };
}

let last: { keyring: Keyring; identity: Identity } | undefined;

/** Public pages need no key, so they are shown while the key folder is broken too. */
export async function identityOf(site: Site, config: Config, now: number): Promise<Identity> {
  try {
    const known = last;
    if (known && !(await site.hasChangedSince(known.keyring))) return known.identity;
    last = undefined;
    const keyring = await site.keyring();
    last = { keyring, identity: await identityIn(config, keyring, now) };
    return last.identity;
  } catch (error) {
    if (!isFault(error)) throw error;
    return { name: 'Wiki', address: config.settings.addresses[0], ...signingBy(new Set()) };
  }
}
