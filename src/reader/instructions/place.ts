// Where on its page an update is to go: a section, a base or a phrase. What does not fit the action is refused.
import { Rejection } from '../../errors/reasons.js';
import type { Update } from '../../protocol/request.js';
import { type ActionName, vocabulary } from '../../protocol/vocabulary.js';
import { hasText } from '../line.js';
import type { Sifted } from '../trimming/sifting.js';
import type { Instructions } from './instructions.js';

export type Place = Pick<Update, 'base' | 'section' | 'exchange'>;

const malformed = (cause: string, remedy: string): Rejection => new Rejection('malformed', cause, remedy);

export const hasOwnText = ({ kept }: Sifted): boolean =>
  kept.some(({ line, role }) => role === 'own' && hasText(line));

function exchangeIn({ old, new: fresh, base }: Instructions, sifted: Sifted): Update['exchange'] {
  if (!old?.trim() || fresh === undefined)
    throw malformed(
      old?.trim() ? 'The line "Update-New:" is missing.' : 'The mail does not say which words to change.',
      'Put the words that are wrong after "Update-Old:", and the right ones after "Update-New:" on the next line.',
    );
  // Such text may be the rest of the new words, and a part of them would be applied as the whole.
  if (sifted.hasNoGap || (hasOwnText(sifted) && (fresh === '' || base !== undefined)))
    throw malformed(
      'It is unclear whether the text below "Update-New:" belongs to the new words.',
      'Put all of them on that one line, and leave the rest of the mail empty.',
    );
  return { old, new: fresh };
}

/** With `isWiki`, a base that counts for nothing is refused too: its author did not mean to add a text. */
export function placeOf(action: ActionName, given: Instructions, sifted: Sifted, isWiki: boolean): Place {
  const { base, section } = given;
  const { takesBase, takesSection, form } = vocabulary[action];
  if (section !== undefined && !takesSection)
    throw malformed(
      `The action "${action}" is for a whole page, not for a section.`,
      'Leave "Update-Section:" out if you mean the whole page. To correct a section, write "Update-Action: change".',
    );
  if (section?.trim() === '')
    throw malformed('The Update-Section is empty.', 'Put the heading of the section on the same line.');
  if (given.old !== undefined || given.new !== undefined) {
    if (action === 'change') return { section, exchange: exchangeIn(given, sifted) };
    throw malformed(
      `Update-Old and Update-New do not go with the action "${action}".`,
      'Write "Update-Action: change", or leave them out.',
    );
  }
  if (action === 'change' && base === undefined)
    throw malformed(
      'A change needs "Update-Old:" and "Update-New:", or the "Update-Base:" that its text was made from.',
      'Send "Update-Action: show" first: the answer has the text, and the lines to put above it.',
    );
  if (isWiki && base !== undefined && !takesBase && form === 'update')
    throw malformed(
      `Update-Base means nothing for the action "${action}".`,
      'Write "Update-Action: change" to correct the page, or leave the base out to add your text to it.',
    );
  return { base, section };
}
