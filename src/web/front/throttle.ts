// How often the sign-in form may be used. It never learns whether an address is a user's, so its refusals cannot tell.
import { isIPv6 } from 'node:net';
import { asciiAddress } from '../../mime/addresses.js';

const minute = 60_000;

const rules = [
  { of: 'address', most: 3, within: 15 * minute },
  // Not for the address alone, or a stranger could lock its owner out long after the last link has expired.
  { of: 'both', most: 20, within: 24 * 60 * minute },
  { of: 'client', most: 10, within: 15 * minute },
  // This also bounds what is remembered.
  { of: 'all', most: 30, within: minute },
] as const;

/** Whoever has one IPv6 address has its whole /64. */
function networkOf(client: string): string {
  if (!isIPv6(client) || client.includes('.')) return client;
  const [head = [], tail = []] = client.split('::').map((half) => half.split(':').filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  return groups
    .slice(0, 4)
    .map((group) => parseInt(group, 16))
    .join();
}

export class Throttle {
  private uses: (Record<(typeof rules)[number]['of'], string> & { time: number })[] = [];

  /** Counts a use and gives 0, or gives the milliseconds until one is allowed. */
  admit(address: string, client: string, now: number): number {
    const [name, network] = [asciiAddress(address).toLowerCase(), networkOf(client)];
    const use = { address: name, client: network, both: `${network} ${name}`, all: '', time: now };
    const waits = rules.map(({ of, most, within }) => {
      const oldest = this.uses.filter((earlier) => earlier[of] === use[of]).at(-most);
      return oldest ? oldest.time + within - now : 0;
    });
    const wait = Math.max(0, ...waits);
    if (wait === 0) this.uses = [...this.uses.filter(({ time }) => now - time < rules[1].within), use];
    return wait;
  }
}
