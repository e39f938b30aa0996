import { findKey } from '../../admin/keys/held-keys.js';
import { InputError, UsageError } from '../../errors/failures.js';
import { armorKey } from '../../schemes/openpgp/keys/key.js';
import { buildKeyMail } from '../../protocol/key-mail.js';
import { defineCommand } from '../command.js';
import { readStandardInput, siteOf } from '../input.js';
import { certificatesFor, gpgOption, publicKeysFor } from '../key-arguments.js';
import { printData } from '../output.js';

export default defineCommand({
  summary: "Print an armored public key or a certificate; the site's by default",
  args: '[KEY]',
  options: {
    mime: { help: 'As a message, to be signed and sent to a site' },
    secret: {
      help: "As a message with an invitation's secret from standard input, to be encrypted to the site",
    },
    smime: { help: "The site's or the user's S/MIME certificate, in PEM" },
    ...gpgOption,
  },
  example: 'moinspool key export > site.asc',
  async run(call) {
    const [name] = call.args;
    const { smime = false, mime, secret: wantsSecret } = call.options;
    const certificates = await certificatesFor(call, name, smime);
    if (certificates) {
      if (mime ?? wantsSecret)
        throw new UsageError('A certificate needs no message of its own: any mail that it signs carries it.');
      printData(
        certificates
          .map((await import('../../schemes/smime/certificates/file.js')).certificateAsText)
          .join(''),
      );
      return;
    }
    const keys = name === undefined ? [await findKey(siteOf(call))] : await publicKeysFor(call, name);
    const armored = keys.map(armorKey).join('');
    const secret = wantsSecret ? (await readStandardInput()).toString().trim() : undefined;
    if (secret === '')
      throw new InputError(
        'The secret is empty. Give the one from "moinspool key invite" on standard input.',
      );
    printData(mime || secret ? buildKeyMail(armored, secret, Date.now()) : armored);
  },
});
