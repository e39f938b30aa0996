// The audit's notes on a revision that other rules or settings made than today's.
import { printableJson } from '../../errors/printable.js';
import { compare } from '../../text/compare.js';
import type { Revision } from '../revisions.js';
import type { Claim } from './containment.js';
import type { Asked } from './parts.js';

function linesOnlyIn(where: string, one = '', other = ''): string[] {
  const lines = compare(Buffer.from(other), Buffer.from(one)).added.toString().trim();
  return lines === '' ? [] : [`Only ${where} has ${printableJson(lines)}.`];
}

/** The recorded settings are the history's word, and others could leave words out. */
export function differenceBySettings(
  recorded: Asked | undefined,
  bySite: Asked | undefined,
): string | undefined {
  if (bySite?.text === undefined || bySite.text === recorded?.text) return undefined;
  return [
    'It records another trim_mail or html than the site has now.',
    ...linesOnlyIn('the revision', recorded?.text, bySite.text),
    ...linesOnlyIn("the site's reading", bySite.text, recorded?.text),
  ].join(' ');
}

export function differenceOf(claim: Claim, asked: Asked | undefined, signedText: string): string {
  // The text of a store is not worked out.
  const [where, text] =
    asked?.text === undefined || asked.action === 'store'
      ? ['the original', signedText]
      : ["today's reading", asked.text];
  return [
    asked ? "Today's reader reads its original differently." : "Today's reader would refuse its original.",
    ...(asked && asked.action !== claim.action
      ? [`The action would be ${asked.action}, not ${claim.action}.`]
      : []),
    ...(asked?.section === undefined
      ? []
      : [`It would be only for the section ${printableJson(asked.section)}.`]),
    ...linesOnlyIn('the revision', claim.text, text),
    ...linesOnlyIn(where, text, claim.text),
  ].join(' ');
}

/** For the note on a patch that an earlier release made, and that today's would not. */
export function describePatch({ changes = [] }: Revision, removed: string, added: string): string {
  const lines = changes.map(([start]) => start + 1).join(', ');
  return `Today's release would make another change of its original. At line ${lines}, the revision removes ${printableJson(removed)} and adds ${printableJson(added)}.`;
}
