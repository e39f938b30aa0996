// A change that no mail asks for: one of a page's file on the server, which the next update finds and records, or a
// version that `import` brought.
import type { Recorded } from './action.js';

export const edit: Recorded = {
  forms: [[], ['partial'], ['imported'], ['imported', 'partial'], ['imported', 'gone']],
  unsigned: 'It is an unsigned edit by hand.',
  onWeb({ imported, revision }) {
    if (!imported) return 'edit by hand on the server';
    if (imported.author === undefined) return `${imported.deleted ? 'as deleted ' : ''}from the old wiki`;
    return `${imported.deleted ? 'deleted' : revision === 1 ? 'created' : 'changed'} the page in the old wiki`;
  },
  inMirror: (page, { imported, gone }) =>
    imported ? `Import ${gone ? 'the deletion' : 'a version'} of ${page}` : `Edit ${page} by hand`,
};
