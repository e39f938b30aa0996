// MoinMoin's icons and smileys, as characters.

/** Without "B)", which far more often ends a bracket. */
const table = [
  ['(./)', '✔️', 'done'],
  ['{OK}', '👍', 'OK'],
  ['{X}', '✖️', 'no'],
  ['{i}', 'ℹ️', 'information'],
  ['/!\\', '⚠️', 'warning'],
  ['<!>', '‼️', 'attention'],
  ['(!)', '💡', 'idea'],
  ['{1}', '①', 'priority 1'],
  ['{2}', '②', 'priority 2'],
  ['{3}', '③', 'priority 3'],
  ['{*}', '★', 'star'],
  ['{o}', '☆', 'empty star'],
  [':) :-)', '☺️', 'smile'],
  [':)) :-)) :D', '😀', 'grin'],
  [';) ;-)', '😉', 'wink'],
  [':( :-(', '☹️', 'sad'],
  ['<:(', '😟', 'frown'],
  ['X-(', '😠', 'angry'],
  [':o', '😳', 'blush'],
  [':-?', '😛', 'tongue'],
  [':\\', '😕', 'unsure'],
  ['>:>', '😈', 'devil'],
  ['B-)', '😎', 'cool'],
  ['|) |-)', '😴', 'tired'],
] as const;

export const icons = new Map(
  table.flatMap(([spellings, sign, name]) =>
    spellings
      .split(' ')
      .map((typed) => [typed, `<span role="img" aria-label="${name}" title="${name}">${sign}</span>`]),
  ),
);

export const icon = String.raw`(?<!\S)(?:${[...icons.keys()]
  .join(' ')
  .replace(/[(){}|.*?\\]/g, '\\$&')
  .replaceAll(' ', '|')})(?!\S)`;
