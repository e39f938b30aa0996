import { evidenceOf, logOf } from '../../history/provenance.js';
import { armorKey, readKeyFile } from '../../pgp/keys.js';
import { armorMessage } from '../../pgp/seal.js';
import { defineCommand, jsonOption } from '../command.js';
import { printData, report } from '../output.js';
import { pageOf, revisionNumber } from '../page-arguments.js';

export default defineCommand({
  summary: "List a page's revisions, or print the proof of one",
  args: 'PAGE',
  options: {
    proof: { value: 'N', help: 'Print the signed original of this revision, for "gpg --verify"' },
    'signer-key': { value: 'N', help: 'Print the public key that verified this revision' },
    ...jsonOption,
  },
  example: 'moinspool log Notes --proof 3 > proof.asc',
  async run(call) {
    const state = await pageOf(call);
    const { proof, json, 'signer-key': signerKey } = call.options;
    if (proof !== undefined) {
      printData(
        armorMessage(await evidenceOf(state, revisionNumber(proof), 'original')).replaceAll('\r', ''),
      );
    } else if (signerKey !== undefined) {
      const { keys } = await readKeyFile(
        await evidenceOf(state, revisionNumber(signerKey), 'key'),
        'The kept key',
      );
      printData(keys.map(armorKey).join(''));
    } else {
      const entries = logOf(state);
      report(json, entries, () =>
        entries.map(({ revision = '-', time, action, user, signer }) => {
          return `${String(revision).padStart(4)}  ${time.slice(0, 19)}Z  ${action.padEnd(9)}  ${signer ? `${signer}  ${user ?? ''}` : '(unsigned)'}`;
        }),
      );
    }
  },
});
