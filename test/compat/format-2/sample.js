// The wiki that the release wrote, and the means to look at a copy of it.
import assert from 'node:assert/strict';
import { loadSample, upgradedWithCaches } from '../samples.js';

export const { sample, people, wiki, steady, withKeyFiles } = await loadSample(
  new URL('sample.json.br', import.meta.url),
);
export const [alice, bob, carol] = people;

export const upgradedSample = (release, state = 'pending') => upgradedWithCaches(release, sample, state);

/** The old history may only grow, and the format may only rise. */
export function assertHistoryKept(folder) {
  folder.assertHistoryOf(sample.states.pending);
  assert.ok(Number(folder.read('spool/state/format')) >= 2);
}

/** Changes a setting that `init --wiki` wrote. Without a value, it goes back to its default. */
export function changeSetting(folder, name, value) {
  const [before, line] = [folder.read('config/site.yaml'), new RegExp(`^${name}:.*`, 'm')];
  assert.match(before, line);
  folder.write('config/site.yaml', before.replace(line, value === undefined ? '' : `${name}: ${value}`));
}
