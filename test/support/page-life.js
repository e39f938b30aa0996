// A site on which a test says in a word what each mail does.
import { alice, bob, signed, update } from './mail.js';
import { allRights, makeSite } from './site.js';

let mails = 0;

/** A step is `[bob: ][Page: ][replace: |store: ]TEXT`, or in place of the text an action such as `revert 2`. */
export function mailFor(step, headers = {}, options = {}) {
  const [, byBob, page = 'Notes', how, rest] =
    /^(bob: )?(?:([A-Z][\w/]*): )?(?:(replace|store): )?([^]*)$/.exec(step) ?? [];
  const isAction = /^(?:undo|delete|revert \d+|rename .+)$/.test(rest);
  const action = isAction ? `=?utf-8?B?${Buffer.from(rest).toString('base64')}?=` : how;
  const head = {
    'Update-Page': page,
    'Message-ID': `<${++mails}@example.org>`,
    ...(action && { 'Update-Action': action }),
    ...headers,
  };
  return signed(update(isAction ? '' : rest, head), byBob ? bob : alice, options);
}

/** Alice and Bob may do everything. `ids` has the Message-ID of each step. */
export async function makeLivelySite(...steps) {
  const site = await makeSite({ actions: `alice: ${allRights}\nbob: ${allRights}\n` });
  const ids = [];
  const does = async (...more) => {
    for (const step of more) {
      site.drop(await mailFor(step));
      ids.push(`<${mails}@example.org>`);
    }
    const outcomes = await site.run();
    const refused = outcomes.find(({ status }) => status !== 'applied');
    if (refused) throw new Error(refused.detail);
    return outcomes[outcomes.length - 1];
  };
  await does(...steps);
  return Object.assign(site, { ids, does, mailFor });
}

/** The revision, user and text of each line that is not blank. */
export async function blamed(site, page = 'Notes', ...options) {
  const lines = JSON.parse(await site.prints(['blame', page, '--json', ...options]));
  return lines
    .filter(({ text }) => text !== '')
    .map(({ revision, user = '-', text }) => `${revision} ${user} ${text}`);
}
