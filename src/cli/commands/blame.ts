import { blamedLines, blameOf } from '../../history/provenance.js';
import { defineCommand, jsonOption } from '../command.js';
import { report } from '../output.js';
import { pageOf } from '../page-arguments.js';

export default defineCommand({
  summary: 'Show who signed each line of a page',
  args: 'PAGE',
  options: jsonOption,
  example: 'moinspool blame Notes',
  async run(call) {
    const state = await pageOf(call);
    const lines = Array.from(blamedLines(blameOf(state)), ({ line, entry, text }) => ({
      line,
      ...entry,
      text,
    }));
    const width = lines.reduce((widest, { user = '(unsigned)' }) => Math.max(widest, user.length), 0);
    report(call.options.json, lines, () =>
      lines.map(({ revision = '-', time, user = '(unsigned)', signer = '', text }) => {
        const origin = `${String(revision).padStart(4)}  ${time.slice(0, 10)}  ${user.padEnd(width)}  ${signer.slice(-16).padEnd(16)}`;
        return `${origin} | ${text.replaceAll('\t', '    ')}`;
      }),
    );
  },
});
