import { signInLink } from '../../../admin/web-link.js';
import { defaultUrl } from '../../../protocol/page-url.js';
import { defineCommand } from '../../command.js';
import { siteOf } from '../../input.js';
import { report, warn } from '../../output.js';

export const webLinkCommand = defineCommand({
  args: 'USER',
  example: 'moinspool web link alice',
  async run(call) {
    const site = siteOf(call);
    const link = await signInLink(site, call.args[0]?.normalize('NFC') ?? '');
    report(call.options.json, link, () => [link.url]);
    if (!call.options.json)
      warn(`Give this link to ${link.user} in private. It works once, within 15 minutes.`);
    if ((await site.config()).settings.web?.url === undefined)
      warn(`The link assumes ${defaultUrl}. If the wiki is elsewhere, set url under web in site.yaml.`);
  },
});
