import { inspect } from '../../../engine/open/inspect.js';
import type { Inspection } from '../../../engine/open/public-report.js';
import { printableLines } from '../../../errors/printable.js';
import { readingUnder } from '../../../reader/options.js';
import { defineCommand, jsonOption } from '../../command.js';
import { readStandardInput, siteOf, timeOption } from '../../input.js';
import { gpgOption, openingContextFor } from '../../keys/key-arguments.js';
import { printData, report } from '../../output.js';

function describe({
  signature,
  signer,
  signed,
  encrypted,
  requests = [],
  reason,
  detail,
}: Inspection): string[] {
  const facts = Object.entries({
    signature,
    signer,
    signed,
    encrypted: encrypted ? 'yes' : 'no',
    reason,
    detail,
  });
  return [
    ...facts.flatMap(([name, value]) => (value === undefined ? [] : `${name}: ${value}`)),
    ...requests.map(({ action, page }) => `request: ${action} ${page ?? '(no signed Update-Page)'}`),
  ];
}

export const inspectCommand = defineCommand({
  summary: 'Open the message on standard input as "run" would, changing nothing',
  options: {
    key: { value: 'FILE', multiple: true, help: "Use these keys instead of a site's; may repeat" },
    at: { value: 'TIME', help: 'Judge the keys as at this time' },
    ...gpgOption,
    ...jsonOption,
  },
  example: 'moinspool inspect --key sender.asc --key secret.asc --json < mail.eml',
  async run(call) {
    const { key = [], at, json } = call.options;
    const context = await openingContextFor(call, key, at === undefined ? undefined : timeOption('at', at));
    const usesSite = key.length === 0 && !call.options.gpg;
    const reading = readingUnder(usesSite ? (await siteOf(call).config()).settings : undefined);
    const inspection = await inspect(await readStandardInput(), { ...context, reading });
    report(json, inspection, () => describe(inspection));
    if (!json && inspection.text) printData(`\n${printableLines(inspection.text)}`);
  },
});
