// The site that the release wrote, and the means to look at a copy of it.
import assert from 'node:assert/strict';
import { Folder } from '../folder.js';
import { loadSample, restoredCopy, upgradedCopy } from '../samples.js';

export { fieldsOf, Folder, parsed, storedText } from '../folder.js';

export const { sample, people, wiki, steady, withKeyFiles } = await loadSample(
  new URL('sample.json.br', import.meta.url),
);
export const [alice, bob, carol, dave, hub] = people;

export const restoredSample = (release, state = 'pending') => restoredCopy(release, sample.states[state]);
export const upgradedSample = (release, state = 'pending') => upgradedCopy(release, sample.states[state]);

/** The committed history of that state may only grow, and the format may only rise. */
export function assertHistoryKept(folder, state = 'pending') {
  folder.assertHistoryOf(sample.states[state === 'staged' ? 'pending' : state]);
  assert.ok(Number(folder.read('spool/state/format')) >= 1);
}

/** A site that this build makes, on which alice may do everything and bob may update Notes. It sends no real mail. */
export async function newSite(release, settings = '') {
  const folder = new Folder(release);
  const site = await release.library.initSite(folder.root, { name: 'Wiki <wiki@example.org>' });
  for (const { name, publicKey } of [alice, bob]) await site.importKey(publicKey, { user: name });
  await site.allow('alice', 'Update:*', 'Replace:*', 'Store:*', 'Fetch:*', 'Delete:*');
  await site.allow('bob', 'Update:Notes');
  // The upgrade step for sites whose senders name the page outside the signature.
  const targets = settings.includes('require_signed_target') ? '' : 'require_signed_target: false\n';
  folder.write(
    'config/site.yaml',
    `${folder.read('config/site.yaml')}\nsendmail: [config/sendmail]\n${targets}${settings}\n`,
  );
  const { base64 } = sample.states.pending.find(({ name }) => name === 'config/sendmail');
  folder.write('config/sendmail', Buffer.from(base64, 'base64'), 0o755);
  return Object.assign(folder, { publicKey: await site.publicKey() });
}
