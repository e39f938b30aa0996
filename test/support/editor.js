// An editor that follows a script, and what else a test of `moinspool edit` needs.
import fs from 'node:fs';
import { split } from 'shlex';
import { call } from './call.js';
import { aliceKey } from './client.js';
import { filesBelow, temporaryFolder } from './files.js';
import { bytesOf } from './mail.js';
import { allRights, makeSite } from './site.js';

export const editableSite = (options = {}) =>
  makeSite({ actions: `alice: ${allRights} Read:*\n`, ...options });

/**
 * Each time that the editor is opened, it does the next of `visits`: it runs the shell command `run`, puts the
 * `mail` into the site's spool, and saves `text`. Without a visit left, it fails.
 */
export async function scriptedEditor(site, visits) {
  const [folder, state] = [temporaryFolder(), temporaryFolder()];
  for (const [index, { text, mail, run = '' }] of visits.entries()) {
    const steps = [run];
    if (mail) {
      fs.writeFileSync(`${folder}/mail${index}`, bytesOf(await mail));
      steps.push(
        `touch -d '1 minute ago' mail${index}; mv mail${index} "${site.path('spool/incoming/new')}"`,
      );
    }
    if (text !== undefined) {
      fs.writeFileSync(`${folder}/text${index}`, text);
      steps.push(`cat text${index} > "$1"`);
    }
    fs.writeFileSync(`${folder}/visit${index}`, steps.join('\n'));
  }
  const script =
    'cd "$(dirname "$0")"; n=$(ls | grep -c ^seen); cp "$1" seen$n; test -e visit$n && . ./visit$n';
  fs.writeFileSync(`${folder}/editor`, `${script}\n`);
  const read = (root, pattern) =>
    filesBelow(root)
      .filter((file) => pattern.test(file))
      .sort()
      .map((file) => fs.readFileSync(`${root}/${file}`, 'utf8'));
  return {
    env: { VISUAL: `sh ${folder}/editor`, XDG_STATE_HOME: state },
    /** The texts that it was opened on. */
    seen: () => read(folder, /^seen/),
    /** The texts that `edit` has kept. */
    kept: () => read(state, /\.txt$/),
  };
}

export const editing = (target, ...more) => ['edit', target, '--page', 'Notes', '--sign', aliceKey, ...more];

/** Edits the page Notes in the site's folder, and gives the editor together with the command's result. */
export async function editWith(site, visits) {
  const editor = await scriptedEditor(site, visits);
  return { ...editor, ...(await call(editing(site.root), editor)) };
}

/** The arguments of the command that `edit` gave for going on. */
export const resumption = ({ stderr }) =>
  split([...stderr.matchAll(/Go on with: moinspool (.*)/g)].at(-1)[1]);
