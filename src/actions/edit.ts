// A change of a page's file on the server. No mail asks for it: the next update finds it, and records it.
import type { Recorded } from './action.js';

export const edit: Recorded = {
  forms: [[], ['partial']],
  unsigned: 'It is an unsigned edit by hand.',
  onWeb: () => 'edit by hand on the server',
  inMirror: (page) => `Edit ${page} by hand`,
};
