import { listRejected } from '../../spool/rejected.js';
import { defineCommand, jsonOption } from '../command.js';
import { siteOf } from '../input.js';
import { report } from '../output.js';

export default defineCommand({
  summary: 'List refused mail with its reasons',
  options: jsonOption,
  example: 'moinspool rejected list',
  run(call) {
    const entries = listRejected(siteOf(call));
    report(call.options.json, entries, () =>
      entries.map(
        ({ file, time, reason = 'unknown', detail = '' }) => `${file}  ${time}  ${reason}: ${detail}`,
      ),
    );
    return 0;
  },
});
