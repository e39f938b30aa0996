import { inspect } from '../../../engine/open/inspect.js';
import type { Inspection } from '../../../engine/open/public-report.js';
import { printableLines } from '../../../errors/printable.js';
import { vouchingFor } from '../../../protocol/vouching.js';
import { readingUnder } from '../../../reader/options.js';
import { defineCommand } from '../../command.js';
import { readStandardInput, siteOf } from '../../input.js';
import { gpgOption, openingContextFor } from '../../keys/key-arguments.js';
import { fieldLines, type Lines, printData, report } from '../../output.js';

function describe(inspection: Inspection): Lines {
  const { signature, signer: name, signed, encrypted, requests = [], reason, detail } = inspection;
  const signer = name && [name, vouchingFor(inspection) ?? []].flat().join(', ');
  return [
    fieldLines({ signature, signer, signed, encrypted: encrypted ? 'yes' : 'no', reason, detail }),
    requests.map(({ action, page }) => `request: ${action} ${page ?? '(no signed Update-Page)'}`),
  ];
}

/** ISO 8601, a mail date or seconds since 1970. Other forms are refused, since 01/02 has two readings. */
function parseTime(text: string): number | undefined {
  if (/^@?\d{9,}$/.test(text)) return Number(text.replace('@', '')) * 1000;
  const time = /^\d{4}-\d\d-\d\d|\d [A-Za-z]{3} \d{4}/.test(text) ? Date.parse(text) : NaN;
  return Number.isNaN(time) ? undefined : time;
}

const timeFormat = { takes: 'a time such as 2026-01-31T12:00:00Z', parse: parseTime };

export const inspectCommand = defineCommand({
  summary: 'Open the message on standard input as "run" would, changing nothing',
  options: {
    key: { value: 'FILE', multiple: true, help: "Use these keys instead of a site's" },
    at: { value: 'TIME', format: timeFormat, help: 'Judge the keys as at this time' },
    ...gpgOption,
  },
  example: 'moinspool inspect --key sender.asc --key secret.asc --json < mail.eml',
  async run(call) {
    const { key = [], at, json } = call.options;
    const context = await openingContextFor(call, key, at);
    const usesSite = key.length === 0 && !call.options.gpg;
    const reading = readingUnder(usesSite ? (await siteOf(call).config()).settings : undefined);
    const inspection = await inspect(await readStandardInput(), { ...context, reading });
    report(json, inspection, () => describe(inspection));
    if (!json && inspection.text) printData(`\n${printableLines(inspection.text)}`);
  },
});
