// The actions that mail can ask for, as senders and sites both know them. What each does is in src/actions.

interface Word {
  /**
   * An `update` brings a text, and a `page` action brings none. A `question` gets a response. A `withdrawal` is asked
   * for by a header that names an earlier message, and the others by Update-Action.
   */
  form: 'update' | 'page' | 'question' | 'withdrawal';
  /** What follows the word: the number of a revision, or the name of a page. */
  argument?: 'N' | 'NAME';
  takesBase?: true;
  takesSection?: true;
  /** What its revision is called, if it makes one. */
  noun?: string;
  /** The Subject of its receipt, by which a reply to that is known. % stands for the page. */
  subject: string;
}

const words = {
  insert: { form: 'update', takesSection: true, noun: 'addition', subject: 'Added to the page "%"' },
  replace: {
    form: 'update',
    takesBase: true,
    takesSection: true,
    noun: 'replacement',
    subject: 'Replaced the page "%"',
  },
  change: {
    form: 'update',
    takesBase: true,
    takesSection: true,
    noun: 'change',
    subject: 'Changed the page "%"',
  },
  store: { form: 'update', subject: 'Stored for the page "%"' },
  supersede: { form: 'withdrawal', noun: 'correction', subject: 'Corrected your text on the page "%"' },
  cancel: { form: 'withdrawal', noun: 'withdrawal', subject: 'Withdrew your text from the page "%"' },
  fetch: { form: 'question', subject: 'The mail stored for the page "%"' },
  show: { form: 'question', takesSection: true, subject: 'The text of the page "%"' },
  undo: { form: 'page', takesBase: true, noun: 'undo', subject: 'Undid your update of the page "%"' },
  delete: { form: 'page', takesBase: true, noun: 'deletion', subject: 'Deleted the page "%"' },
  revert: { form: 'page', argument: 'N', takesBase: true, noun: 'revert', subject: 'Reverted the page "%"' },
  rename: {
    form: 'page',
    argument: 'NAME',
    takesBase: true,
    noun: 'rename',
    subject: 'Renamed a page to "%"',
  },
  subscribe: { form: 'page', subject: 'Subscribed you to the page "%"' },
  unsubscribe: { form: 'page', subject: 'Unsubscribed you from the page "%"' },
} as const satisfies Record<string, Word>;

export type ActionName = keyof typeof words;

/** The actions whose row has these values. */
export type ActionWith<Values extends Partial<Word>> = {
  [Name in ActionName]: (typeof words)[Name] extends Values ? Name : never;
}[ActionName];

/** The actions that Update-Action names. */
export type ActionWord = Exclude<ActionName, ActionWith<{ form: 'withdrawal' }>>;

export const vocabulary: Record<ActionName, Word> = words;

export const actionWords = (Object.keys(words) as ActionName[]).filter(
  (name): name is ActionWord => words[name].form !== 'withdrawal',
);

/** All that Update-Action takes, for a sentence. */
export const actionChoices = ['append', ...actionWords.map(withArgument)].sort().join(', ');

function withArgument(name: ActionName): string {
  const { argument } = vocabulary[name];
  return argument ? `"${name} ${argument}"` : name;
}
