// The settings that `init --wiki` writes, for people with ordinary mail programs.
import fs from 'node:fs';
import path from 'node:path';
import { readDictionary } from '../config/dictionary.js';
import { layout } from '../config/layout.js';
import { isPlainAddress } from '../config/recipients.js';
import { parseSettings } from '../config/settings.js';
import { InputError, UsageError } from '../errors/failures.js';
import { parseMailboxes } from '../mime/addresses.js';

const wikiSettings = (address: string, isPublic: boolean): string => `\
# Settings. docs/configuration.md lists them all.

# Mail to the wiki has one of these in To or Cc. Answers come from the first.
addresses: [${/^[\w.@-]+$/.test(address) ? address : JSON.stringify(address)}]

# The page must be named inside the signature, so that nobody can redirect a mail.
require_signed_target: true

# The Subject names the page.
subject_is_page: true

# Footers and quoted originals stay off the page.
trim_mail: true

# Formatted mail goes onto the page as Markdown.
html: markdown

# The ending of the page files in spool/pages.
page_extension: .md

# Each author is told by mail what happened. That needs /usr/sbin/sendmail, or the setting smtp.
receipts: true

# The answer to a "show" or a "fetch" is mailed too.
mail_responses: true

# A user who forgets to sign is told so, once a day at most.
hint_unsigned: true

# The pages that anyone who reaches "moinspool serve" can read; '*' is all. The others need the permission Read.
# Add the wiki's address for links in mail, as in { public: [Home], url: https://wiki.example.org }.
web: { public: [${isPublic ? "'*'" : ''}] }
`;

function addressIn(name: string | undefined): string {
  const address = parseMailboxes(name)[0]?.address ?? '';
  if (isPlainAddress(address)) return address;
  throw new UsageError("A wiki needs its mail address in its name. Add --name 'Wiki <wiki@example.org>'.");
}

/**
 * The text of site.yaml for a new wiki; undefined for a site that is a wiki already. Another site is not made
 * one, since that would change what its users' mail means, and hide pages that have another ending.
 */
export function wikiSettingsFor(root: string, name?: string, isPublic = false): string | undefined {
  const file = path.join(root, layout.settings);
  const given = readDictionary(file);
  const { subject_is_page: isWiki, web } = parseSettings(given);
  if (isWiki && isPublic && !web?.public.includes('*'))
    throw new InputError(
      `${file} belongs to a wiki with private pages, and nothing was changed. To publish them all, set "public: ['*']" under web there.`,
    );
  if (isWiki) return undefined;
  const text = wikiSettings(addressIn(name), isPublic);
  if (given.length === 0 && !fs.existsSync(path.join(root, layout.format))) return text;
  const lines = text.match(/^(?!addresses)\w.*/gm)?.join('", "') ?? '';
  throw new InputError(
    `${file} belongs to a site that is no wiki, and nothing was changed. To make it one, set addresses there, and add "${lines}". Then rename its pages to end in .md.`,
  );
}
