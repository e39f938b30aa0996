import { initSite } from '../../../admin/init.js';
import type { WebSettings } from '../../../config/settings.js';
import { defineCommand, jsonOption } from '../../command.js';
import { report } from '../../output.js';

function howToRead({ public: open, url = 'http://127.0.0.1:8025' }: WebSettings): string[] {
  const toChange = 'The setting web in config/site.yaml changes that.';
  if (open.includes('*'))
    return [
      `Anyone who reaches the wiki can read its pages. ${toChange}`,
      `To read them, run "moinspool serve" and open ${url}/.`,
    ];
  return [
    `Its pages are private${open.length > 0 ? `, except for ${open.join(', ')}` : ''}. ${toChange} To read them:`,
    "  moinspool allow USER 'Read:*'",
    '  moinspool web link USER    # prints a link that signs that user in',
    '  moinspool serve            # then open the link',
  ];
}

export const initCommand = defineCommand({
  summary: 'Make a site and its key; safe to repeat',
  options: {
    name: { value: 'USER-ID', help: "The name on the site's key" },
    wiki: { help: 'Set it up for people with ordinary mail programs; --name must hold its address' },
    public: { implies: 'wiki', help: 'With --wiki: let anyone read every page in a browser' },
    ...jsonOption,
  },
  example: "moinspool --site /srv/wiki init --wiki --name 'Wiki <wiki@example.org>'",
  async run({ root, options }) {
    const { site, fingerprint, created } = await initSite(root, {
      ...options,
      passphraseFile: options['passphrase-file'],
    });
    const web = options.wiki ? (await site.config()).settings.web : undefined;
    report(options.json, { site: site.root, fingerprint, created }, () => [
      `${created ? 'Made the site' : 'Found the site'} ${site.root} with the key ${fingerprint}.`,
      ...(web ? howToRead(web) : []),
    ]);
  },
});
