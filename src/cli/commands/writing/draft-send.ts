import path from 'node:path';
import { sendDraft } from '../../../compose/index.js';
import { defineCommand, jsonOption } from '../../command.js';
import { editAndOffer, keepDraft, tellKept } from '../../drafts/review.js';
import { composeOptionsOf, sendOptions } from '../../drafts/draft-command.js';
import { readNamedFile } from '../../input.js';
import { exitCodeAfter, report } from '../../output.js';

export default defineCommand({
  summary: 'Check, build and send the draft on standard input or in FILE; one that fails is kept',
  args: '[FILE]',
  options: { ...sendOptions, edit: { help: 'Open the editor first' }, ...jsonOption },
  example: 'moinspool draft send --gpg --smtp smtp://alice@mail.example.org < draft.txt',
  async run(call) {
    const [file = '-'] = call.args;
    const draft = await readNamedFile(file);
    const send = async (data: Buffer): Promise<string[]> => sendDraft(data, await composeOptionsOf(call));
    if (call.options.edit) return editAndOffer(file === '-' ? draft : path.resolve(file), send);
    try {
      report(call.options.json, { sent: await send(draft) }, () => []);
      return 0;
    } catch (error) {
      const code = exitCodeAfter(error);
      if (draft.length > 0) tellKept(file === '-' ? keepDraft(draft) : file);
      return code;
    }
  },
});
