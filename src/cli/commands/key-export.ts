import { findKey } from '../../admin/key-folder.js';
import { InputError } from '../../errors/failures.js';
import { armorKey } from '../../pgp/keys.js';
import { buildKeyMail } from '../../protocol/key-mail.js';
import { defineCommand } from '../command.js';
import { readStandardInput, siteOf } from '../input.js';
import { gpgOption, publicKeysFor } from '../key-arguments.js';
import { printData } from '../output.js';

export default defineCommand({
  summary: "Print an armored public key; the site's by default",
  args: '[KEY]',
  options: {
    mime: { help: 'As a message, to be signed and sent to a site' },
    secret: {
      help: "As a message with an invitation's secret from standard input, to be encrypted to the site",
    },
    ...gpgOption,
  },
  example: 'moinspool key export > site.asc',
  async run(call) {
    const [name] = call.args;
    const keys = name === undefined ? [await findKey(siteOf(call))] : await publicKeysFor(call, name);
    const armored = keys.map(armorKey).join('');
    const secret = call.options.secret ? (await readStandardInput()).toString().trim() : undefined;
    if (secret === '')
      throw new InputError(
        'The secret is empty. Give the one from "moinspool key invite" on standard input.',
      );
    printData(call.options.mime || secret ? buildKeyMail(armored, secret, Date.now()) : armored);
  },
});
