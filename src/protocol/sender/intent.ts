// What an outgoing message asks for: its action, and whether its texts, base and files go with that.
import { UsageError } from '../../errors/failures.js';
import { textField } from '../../mime/fields.js';
import type { MessageOptions } from './message-options.js';
import { parsePageName } from '../page-name.js';
import { actionChoices, type ActionWord, actionWords, vocabulary } from '../vocabulary.js';

interface Intent {
  action: ActionWord;
  /** The header lines that say so. */
  fields: string;
  needsText: boolean;
}

/** Whether the action carries a text to a page or its store. */
export const isUpdate = (action: ActionWord): boolean => vocabulary[action].form === 'update';

/** The argument is all that follows the first space, exactly. */
function parseAction(text: string): { action: ActionWord; argument?: string } {
  const [, word = '', argument] = /^([^ ]*)(?: (.*))?$/s.exec(text) ?? [];
  const action = actionWords.find((known) => known === word.toLowerCase().replace(/^append$/, 'insert'));
  if (action && (argument === undefined || vocabulary[action].argument)) return { action, argument };
  throw new UsageError(`The action must be one of ${actionChoices}.`);
}

function actionField(action: ActionWord, [first, ...more]: readonly string[]): string {
  const { form, argument } = vocabulary[action];
  const only = more.length === 0 ? (first ?? '') : '';
  if (argument === 'N') {
    if (/^\d{1,15}$/.test(only.trim()) && Number(only) > 0)
      return `Update-Action: ${action} ${Number(only)}\r\n`;
    throw new UsageError(
      `A ${action} takes the number of one revision and no other text, as in "${action} 3".`,
    );
  }
  if (argument === 'NAME') {
    if (only.trim() !== '') return textField('Update-Action', `${action} ${parsePageName(only)}`);
    throw new UsageError(`A ${action} takes one new name and no other text, as in "${action} New Name".`);
  }
  if (form === 'page' && first !== undefined)
    throw new UsageError(`The action "${action}" takes no text. Leave it out.`);
  return action === 'insert' ? '' : `Update-Action: ${action}\r\n`;
}

function cancelField(texts: readonly string[], cancel: string, action: ActionWord): string {
  if (texts.length > 0) throw new UsageError('A cancel takes no text. Leave it out.');
  if (action !== 'insert' && action !== 'store')
    throw new UsageError('Only an insertion or a stored message can be cancelled. Leave the action out.');
  // The angle brackets are easily lost to a shell.
  const id = /^<?([!-;=?-~]{1,248})>?$/.exec(cancel.trim())?.[1];
  if (id !== undefined) return `Control: cancel <${id}>\r\n`;
  throw new UsageError('That is not a Message-ID. Give the one that "send --json" printed as message_id.');
}

function baseField(texts: readonly string[], base: number, action: ActionWord): string {
  const withBase = actionWords.filter((name) => vocabulary[name].takesBase);
  if (!withBase.includes(action))
    throw new UsageError(`A base counts only for ${withBase.join(', ')}. Leave it out.`);
  if (!Number.isInteger(base) || base < 0 || base >= 1e15)
    throw new UsageError('The base must be the number of a revision, or 0 for a new page.');
  if (texts.length > 1)
    throw new UsageError('With a base, the first of several texts would make the next stale. Give one text.');
  return `Update-Base: ${base}\r\n`;
}

function sectionField(section: string, action: ActionWord, isCancel: boolean): string {
  const withSection = actionWords.filter((name) => vocabulary[name].takesSection);
  if (isCancel || !withSection.includes(action))
    throw new UsageError(`A section counts only for ${withSection.join(', ')}. Leave it out.`);
  if (section.trim() === '') throw new UsageError('The section is empty. Give its heading, or leave it out.');
  return textField('Update-Section', section);
}

function exchangeFields(texts: readonly string[], options: MessageOptions, action: ActionWord): string {
  const { old, new: fresh, base, attachments = [] } = options;
  if (!old?.trim() || fresh === undefined)
    throw new UsageError('Give both the old words and the new ones. Only the new ones may be empty.');
  if (action !== 'change' || texts.length + attachments.length > 0 || base !== undefined)
    throw new UsageError(
      'Old and new words make a change by themselves. Leave out any other action, text, base or file.',
    );
  return textField('Update-Old', old) + textField('Update-New', fresh);
}

function checkAttaching(texts: readonly string[], action: ActionWord, isCancel: boolean): void {
  if (isCancel || !isUpdate(action))
    throw new UsageError(
      `${isCancel ? 'A cancel' : `The action "${action}"`} takes no attachment. Send that with an insert, a replace or a store.`,
    );
  if (texts.length > 1)
    throw new UsageError(
      'Several texts make a collection, which takes no attachment. Give one text, or none.',
    );
}

/** Throws a UsageError for whatever the site would refuse or pass over. Only the lack of a text is left open. */
export function intentOf(texts: readonly string[], options: MessageOptions): Intent {
  const { cancel, base, section, attachments = [] } = options;
  const isExchange = (options.old ?? options.new) !== undefined;
  const { action, argument } = parseAction(options.action ?? (isExchange ? 'change' : 'insert'));
  if (action === 'change' && !isExchange && base === undefined)
    throw new UsageError('A change needs old and new words, or the base that its text was made from.');
  if (attachments.length > 0) checkAttaching(texts, action, cancel !== undefined);
  const wish =
    cancel === undefined
      ? actionField(action, argument === undefined ? texts : [argument, ...texts])
      : cancelField(texts, cancel, action);
  const fields = [
    wish,
    isExchange ? exchangeFields(texts, options, action) : '',
    base === undefined ? '' : baseField(texts, base, action),
    section === undefined ? '' : sectionField(section, action, cancel !== undefined),
  ];
  const isWhole = cancel !== undefined || isExchange || attachments.length > 0;
  return { action, fields: fields.join(''), needsText: !isWhole && (isUpdate(action) || action === 'fetch') };
}
