import { armorKey } from '../../pgp/keys.js';
import { findKey } from '../../site/key-admin.js';
import { defineCommand } from '../command.js';
import { siteOf } from '../input.js';
import { publicKeysFor } from '../key-arguments.js';
import { printData } from '../output.js';

export default defineCommand({
  summary: "Print an armored public key; the site's by default",
  args: '[KEY]',
  options: {},
  example: 'moinspool key export > site.asc',
  async run(call) {
    const [name] = call.args;
    const keys = name === undefined ? [await findKey(siteOf(call))] : await publicKeysFor(call, name);
    printData(keys.map(armorKey).join(''));
  },
});
