// The author of a commit, from the signer's key as the history keeps it.
import { readSignerKey } from '../history/page-record.js';
import type { Revision } from '../history/revisions.js';
import { schemeNamed } from '../schemes/table.js';
import type { Site } from '../site/site.js';

export interface Person {
  name: string;
  address: string;
}

/** A key's owner writes its user ID. Nothing of it may end the line or the field, or steer a terminal. */
function asField(text: string): string {
  const plain = text.replace(/[<>\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}\s]+/gu, ' ');
  return Array.from(plain.trim().slice(0, 400)).slice(0, 200).join('').trim();
}

/** `user` stands in for a name that is missing. */
export function personOf(userId: string, user: string): Person {
  const text = userId.slice(0, 1000).trim();
  const [, name = '', address = ''] =
    /^([^<]*)<([^<>]*)>/.exec(text) ?? (/^[^\s@]+@[^\s@]+$/.test(text) ? ['', '', text] : ['', text]);
  const field = asField(name);
  // Git refuses to apply or amend a commit whose author's name is only punctuation.
  return { name: /[^\s.,:;"'\\]/.test(field) ? field : asField(user), address: asField(address) };
}

export class Authors {
  private readonly userIds = new Map<string, string>();

  constructor(private readonly site: Site) {}

  async of({ by, action, time }: Revision): Promise<Person> {
    if (!by)
      return {
        name: action === 'edit' ? 'Edit by hand' : 'Administrator',
        address: 'unsigned@moinspool.invalid',
      };
    let userId = this.userIds.get(by.key);
    if (userId === undefined) {
      const data = await readSignerKey(this.site, by.key);
      const reader = await schemeNamed(by.scheme).proofs();
      this.userIds.set(by.key, (userId = data ? await reader.primaryUserId(data, Date.parse(time)) : ''));
    }
    return personOf(userId, by.user);
  }
}
