// What an outgoing message asks for: its action, and whether its texts, base and files go with that.
import { UsageError } from '../errors/failures.js';
import { textField } from '../mime/fields.js';
import type { MessageOptions } from './message-options.js';
import { parsePageName } from './page-name.js';

const updates = ['insert', 'append', 'replace', 'store'] as const;
const actions = [...updates, 'fetch', 'show', 'undo', 'delete', 'revert', 'rename'] as const;
type Action = (typeof actions)[number];

const withBase: readonly Action[] = ['replace', 'undo', 'revert', 'delete', 'rename'];

interface Intent {
  action: Action;
  /** The header lines that say so. */
  fields: string;
  needsText: boolean;
}

/** Whether the action carries a text to a page or its store. */
export function isUpdate(action: Action): boolean {
  return updates.some((update) => update === action);
}

/** The argument is all that follows the first space, exactly. */
function parseAction(text: string): { action: Action; argument?: string } {
  const [, word = '', argument] = /^([^ ]*)(?: (.*))?$/s.exec(text) ?? [];
  const action = actions.find((known) => known === word.toLowerCase());
  if (action && (argument === undefined || action === 'revert' || action === 'rename'))
    return { action, argument };
  throw new UsageError(
    'The action must be insert, append, replace, store, fetch, show, undo, delete, "revert N" or "rename NAME".',
  );
}

function revertField([revision = '', ...more]: readonly string[]): string {
  if (more.length === 0 && /^\d{1,15}$/.test(revision.trim()) && Number(revision) > 0)
    return `Update-Action: revert ${Number(revision)}\r\n`;
  throw new UsageError('A revert takes the number of one revision and no other text, as in "revert 3".');
}

function renameField([name = '', ...more]: readonly string[]): string {
  if (more.length === 0 && name.trim() !== '')
    return textField('Update-Action', `rename ${parsePageName(name)}`);
  throw new UsageError('A rename takes one new name and no other text, as in "rename New Name".');
}

function actionField(action: Action, given: readonly string[]): string {
  if (action === 'revert') return revertField(given);
  if (action === 'rename') return renameField(given);
  if ((action === 'undo' || action === 'delete') && given.length > 0)
    throw new UsageError(`The action "${action}" takes no text. Leave it out.`);
  return action === 'insert' || action === 'append' ? '' : `Update-Action: ${action}\r\n`;
}

function cancelField(texts: readonly string[], cancel: string, action: Action): string {
  if (texts.length > 0) throw new UsageError('A cancel takes no text. Leave it out.');
  if (!isUpdate(action) || action === 'replace')
    throw new UsageError('Only an insertion or a stored message can be cancelled. Leave the action out.');
  // The angle brackets are easily lost to a shell.
  const id = /^<?([!-;=?-~]{1,248})>?$/.exec(cancel.trim())?.[1];
  if (id !== undefined) return `Control: cancel <${id}>\r\n`;
  throw new UsageError('That is not a Message-ID. Give the one that "send --json" printed as message_id.');
}

function baseField(texts: readonly string[], base: number, action: Action): string {
  if (!withBase.includes(action))
    throw new UsageError('A base counts only for replace, undo, revert, delete and rename. Leave it out.');
  if (!Number.isInteger(base) || base < 0 || base >= 1e15)
    throw new UsageError('The base must be the number of a revision, or 0 for a new page.');
  if (texts.length > 1)
    throw new UsageError('With a base, the first of several texts would make the next stale. Give one text.');
  return `Update-Base: ${base}\r\n`;
}

function checkAttaching(texts: readonly string[], action: Action, isCancel: boolean): void {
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
  const { cancel, base, attachments = [] } = options;
  const { action, argument } = parseAction(options.action ?? 'insert');
  if (attachments.length > 0) checkAttaching(texts, action, cancel !== undefined);
  const wish =
    cancel === undefined
      ? actionField(action, argument === undefined ? texts : [argument, ...texts])
      : cancelField(texts, cancel, action);
  return {
    action,
    fields: wish + (base === undefined ? '' : baseField(texts, base, action)),
    needsText: cancel === undefined && attachments.length === 0 && (isUpdate(action) || action === 'fetch'),
  };
}
