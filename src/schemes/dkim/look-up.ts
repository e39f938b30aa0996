// Asking DNS for providers' keys. Mail is opened in order, so a name server that is silent gets little patience.
import { getServers, Resolver } from 'node:dns/promises';
import { setTimeout } from 'node:timers/promises';
import { codeOf } from '../../errors/failures.js';
import { OtherKeyFault } from '../refusals.js';
import { type ProviderKey, readKeyRecord } from './key-record.js';

/** So long may a withdrawn key go on working. */
const lifetime = 60_000;

/** How long mail waits for an answer, and how long once one has not come. A late answer serves the next try. */
const patience = { usual: 3500, afterSilence: 300 };

/** By servers and name. They outlive a scan, and hold only keys that were found or are being asked for. */
const lookUps = new Map<string, { key: Promise<ProviderKey>; waitUntil: number; isDone?: true }>();
const lastSilence = new Map<string, number>();

function unanswered(name: string, cause: string): OtherKeyFault {
  return new OtherKeyFault(
    `The look-up of the provider's key ${name} failed (${cause}). The mail is tried again. If this lasts, check the network and the setting dns.`,
  );
}

async function ask(name: string, servers: readonly string[]): Promise<ProviderKey> {
  const all = servers.length > 0 ? servers : getServers();
  // A second try would drop a slow answer to the first. Each server gets its share of the time.
  const resolver = new Resolver({ timeout: Math.ceil(patience.usual / Math.max(1, all.length)), tries: 1 });
  resolver.setServers(all);
  const records = await resolver.resolveTxt(name).catch((error: unknown) => {
    const code = codeOf(error) ?? 'no answer';
    if (code === 'ENOTFOUND' || code === 'ENODATA') return [];
    if (code === 'ETIMEOUT') lastSilence.set(servers.join(), performance.now());
    throw unanswered(name, code);
  });
  const texts = records.map((pieces) => pieces.join(''));
  return readKeyRecord(texts.find((text) => /(?:^|;)\s*p\s*=/.test(text)) ?? '');
}

/** Throws a Rejection if DNS says that there is no such key, and an OtherKeyFault if it says nothing. */
export async function lookUp(name: string, servers: readonly string[]): Promise<ProviderKey> {
  const [id, now] = [`${servers.join()} ${name}`, performance.now()];
  for (const [other, { waitUntil }] of lookUps) if (now > waitUntil + lifetime) lookUps.delete(other);
  let entry = lookUps.get(id);
  if (!entry) {
    const wasSilent = now < (lastSilence.get(servers.join()) ?? -Infinity) + lifetime;
    const key = ask(name, servers);
    entry = { key, waitUntil: now + (wasSilent ? patience.afterSilence : patience.usual) };
    lookUps.set(id, entry);
    key.then(
      () => Object.assign(lookUps.get(id) ?? {}, { isDone: true }),
      () => lookUps.delete(id),
    );
  }
  if (entry.isDone) return entry.key;
  const timer = setTimeout(Math.max(0, entry.waitUntil - now), undefined, { ref: false });
  const key = await Promise.race([entry.key, timer]);
  if (key) return key;
  lastSilence.set(servers.join(), performance.now());
  throw unanswered(name, 'no answer in time');
}
