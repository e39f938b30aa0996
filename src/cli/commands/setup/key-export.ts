import { findHeld } from '../../../admin/keys/held-keys.js';
import { InputError, UsageError } from '../../../errors/failures.js';
import { type GivenKeys, heldIn } from '../../../keys/given-keys.js';
import { buildKeyMail } from '../../../protocol/key-mail.js';
import type { SchemeName } from '../../../schemes/scheme.js';
import { allSchemes, defaultScheme, schemeNamed } from '../../../schemes/table.js';
import type { Site } from '../../../site/site.js';
import { defineCommand } from '../../command.js';
import { readStandardInput, siteOf } from '../../input.js';
import { gpgOption, keysFor, onlyRevocation } from '../../keys/key-arguments.js';
import { printData } from '../../output.js';

async function siteKeyIn(site: Site, scheme: SchemeName): Promise<GivenKeys> {
  const keyring = await site.keyring();
  const lack = keyring.lackOfSiteKey(scheme);
  if (lack) throw new InputError(lack.toAdministrator);
  return heldIn(keyring, await findHeld(site, keyring.part(scheme).siteFingerprint()));
}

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
    const { smime, mime, secret: wantsSecret } = call.options;
    const wanted = smime ? 'smime' : defaultScheme;
    const [name = ''] = call.args;
    const given = await (call.args.length > 0
      ? keysFor(call, name, wanted)
      : siteKeyIn(siteOf(call), wanted));
    if (smime && !given.smime)
      throw new InputError(
        `"${name}" stands for no S/MIME certificate. Leave out --smime, or see "moinspool key list".`,
      );
    const scheme = schemeNamed(given[wanted] ? wanted : allSchemes.find((one) => given[one.name])?.name);
    if (scheme.name !== 'openpgp' && (mime ?? wantsSecret))
      throw new UsageError(
        `A ${scheme.wording.noun} needs no message of its own: any mail that it signs carries it.`,
      );
    const armored = await (await scheme.keyTools()).exported(given[scheme.name] ?? [], Date.now());
    if (armored === '') throw onlyRevocation(name);
    const secret = wantsSecret ? (await readStandardInput()).toString().trim() : undefined;
    if (secret === '')
      throw new InputError(
        'The secret is empty. Give the one from "moinspool key invite" on standard input.',
      );
    printData(mime || secret ? buildKeyMail(armored, secret, Date.now()) : armored);
  },
});
