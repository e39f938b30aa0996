import { type ListedRecipient, listRecipients } from '../../../admin/recipients.js';
import { defineCommand, jsonOption } from '../../command.js';
import { siteOf } from '../../input.js';
import { report } from '../../output.js';

export function describeRecipient({ name, user, type, location, url, fingerprint }: ListedRecipient): string {
  const words = [type, location, url && `(${url})`, fingerprint];
  return `${name}${user === undefined ? '' : ` (${user}'s own)`}: ${words.filter(Boolean).join(' ')}`;
}

export default defineCommand({
  summary: "List the site's recipients, and each user's own",
  options: { user: { value: 'USER', help: "Only this user's own recipients" }, ...jsonOption },
  example: 'moinspool recipient list --user alice',
  async run(call) {
    const recipients = await listRecipients(siteOf(call), call.options.user?.normalize('NFC'));
    report(call.options.json, recipients, () => recipients.map(describeRecipient));
  },
});
