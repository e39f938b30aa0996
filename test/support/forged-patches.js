// A history with every kind of patch, and copies of it that end in a forged one.
import fs from 'node:fs';
import { applyPatch } from '#dist/text/patch.js';
import { sha256 } from './files.js';
import { rebuildLog } from './log.js';
import { byAlice, byBob, changeOf, exchange, makeRunbook, runbook, undo } from './patches.js';

/** Revision 2 exchanges a phrase, 3 is merged, 4 and 5 are of sections, and 6 undoes 3. The page Other is as revision 1. */
export async function makeForgeable() {
  const site = await makeRunbook();
  const texts = ['', runbook];
  await site.applies(byAlice(runbook, { Page: 'Other' }));
  for (const mail of [
    byAlice(...exchange('ead', 'ead it')),
    byBob(...changeOf(1, runbook.replace('one', 'first').replace('four', 'fourth'))),
    byAlice('added words', { Section: 'Start' }),
    byAlice('other words', { Action: 'replace', Section: 'Stop' }),
    byBob(...undo),
  ]) {
    await site.applies(mail);
    texts.push(site.page());
  }
  return Object.assign(site, { texts });
}

/** `change` is given the revision with its text as `added`, and gives the fields that differ. */
export function forge(genuine, number, change) {
  const [site, history] = [genuine.clone(), 'spool/history/pages/Notes.jsonl'];
  const lines = site
    .read(history)
    .split(/(?<=\n)/)
    .slice(0, number);
  const old = JSON.parse(lines.pop());
  const originals = site.path('spool/history/originals', old.text.file);
  const kept = fs.readFileSync(originals);
  const given = { ...old, added: kept.subarray(old.text.offset).toString('utf8', 0, old.text.length) };
  const { added, ...revision } = { ...given, ...change(given) };
  const page = applyPatch(Buffer.from(genuine.texts[number - 1]), {
    hunks: revision.changes,
    added: Buffer.from(added),
  });
  fs.appendFileSync(originals, added);
  revision.text = { ...old.text, offset: kept.length, length: added.length, sha256: sha256(added) };
  Object.assign(revision, { sha256: sha256(page), lines: page.toString().split('\n').length - 1 });
  site.write(history, `${lines.join('')}${JSON.stringify(revision)}\n`);
  site.write('spool/pages/Notes.md', page);
  rebuildLog(site);
  return site;
}
