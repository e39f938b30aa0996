import { initSite } from '../../admin/init.js';
import { defineCommand, jsonOption } from '../command.js';
import { report } from '../output.js';

export default defineCommand({
  summary: 'Make a site and its key; safe to repeat',
  options: {
    name: { value: 'USER-ID', help: "The name on the site's key" },
    wiki: { help: 'Set it up for people with ordinary mail programs; --name must hold its address' },
    ...jsonOption,
  },
  example: "moinspool --site /srv/wiki init --wiki --name 'Wiki <wiki@example.org>'",
  async run({ root, options }) {
    const { site, fingerprint, created } = await initSite(root, {
      name: options.name,
      wiki: options.wiki,
      passphraseFile: options['passphrase-file'],
    });
    const isOpen = options.wiki && (await site.config()).settings.web?.public.includes('*');
    report(options.json, { site: site.root, fingerprint, created }, () => [
      `${created ? 'Made the site' : 'Found the site'} ${site.root} with the key ${fingerprint}.`,
      ...(isOpen
        ? [
            'Its pages will be readable by anyone who reaches "moinspool serve". The setting web in config/site.yaml changes that.',
          ]
        : []),
    ]);
  },
});
