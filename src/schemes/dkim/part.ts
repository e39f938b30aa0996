import { KeyringPart, type KeyringPlan } from '../keyring-part.js';
import { alwaysValid, type Correspondent, type Opener, type Placement } from '../scheme.js';
import type { Sender } from './peel.js';
import { senderOf } from './signed-mail.js';

/** Mail from any other address is unsigned, and DNS is not asked about it. */
export function dkimOpener({
  vouched,
  dns,
}: Pick<KeyringPlan, 'vouched' | 'dns'>): Opener<Placement & Sender> {
  return {
    scheme: 'dkim',
    formOf: () => undefined,
    formOfWhole(entity) {
      const address = (vouched.size > 0 && entity.header('dkim-signature') && senderOf(entity)) || '';
      const others = vouched.get(address);
      const own = address.slice(address.lastIndexOf('@') + 1);
      return others && { entity, leftOut: false, address, domains: [own, ...others], dns };
    },
    peel: async (form, limits) => (await import('./peel.js')).peel(form.entity, form, limits),
  };
}

/** The addresses for which the site takes a provider's word. They stand in the users' dictionary, and have no file. */
export class VouchedAddresses extends KeyringPart {
  constructor(plan: KeyringPlan) {
    const keys = [...plan.vouched.keys()].map((one) => ({
      fingerprint: one,
      ids: [],
      secret: false,
      addresses: [one],
    }));
    const index = [{ name: '', scheme: 'dkim' as const, stamp: '', sha256: '', keys, revokes: [] }];
    super('dkim', { ...plan, index }, () => undefined);
  }

  override filesOf(): string[] {
    return [];
  }

  opener(): Opener {
    return dkimOpener(this.plan);
  }

  correspondent(fingerprint: string): Promise<Correspondent | undefined> {
    const status = alwaysValid({ fingerprint, scheme: 'dkim', userIds: [fingerprint], algorithm: 'DKIM' });
    const correspondent = this.whileHeld(fingerprint, [fingerprint], () => status);
    return Promise.resolve(this.has(fingerprint) ? correspondent : undefined);
  }
}
