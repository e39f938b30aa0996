// The page that the topic of a Subject names.
import { Rejection } from '../../errors/reasons.js';
import { type Naming, type PageName, parseTypedPageName } from '../../protocol/page-name.js';
import { parseOpeningLine } from './opening-line.js';

export function parseTopic(topic: string): Naming & { page: PageName } {
  // Some people take the Subject for the first line.
  const line = parseOpeningLine(topic);
  if ((line && line.name !== 'page') || /\bUpdate-Action\s*:/i.test(topic))
    throw new Rejection(
      'malformed',
      'The Subject holds a line that belongs in the text.',
      'Make the name of the page the Subject, and type that line at the very top of the text.',
    );
  try {
    return parseTypedPageName(line?.value ?? topic);
  } catch (error) {
    if (!(error instanceof Rejection)) throw error;
    throw new Rejection(
      'bad-page-name',
      'The Subject cannot be the name of a page.',
      'Choose a short Subject that has no "/" at its start or end, and no two in a row.',
    );
  }
}
