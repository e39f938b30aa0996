// Every action. A new row in src/protocol/vocabulary.ts makes the compiler ask for one here, with all that it needs.
import type { Revision } from '../history/revisions.js';
import type { PageAction, Request, Update } from '../protocol/request.js';
import type { ActionName, ActionWith } from '../protocol/vocabulary.js';
import type { Action, Recorded } from './action.js';
import { cancel } from './cancel.js';
import { change } from './change.js';
import { deletion } from './delete.js';
import { edit } from './edit.js';
import { fetch } from './fetch.js';
import { insert } from './insert.js';
import { rename } from './rename.js';
import { replace } from './replace.js';
import { revert } from './revert.js';
import { show } from './show.js';
import { store } from './store.js';
import { subscribe } from './subscribe.js';
import { supersede } from './supersede.js';
import { undo } from './undo.js';
import { unsubscribe } from './unsubscribe.js';

/** What the reader hands to an action. */
export type Asked<Name extends ActionName = ActionName> =
  Name extends ActionWith<{ form: 'page' }>
    ? PageAction & { action: Name }
    : Name extends ActionWith<{ form: 'question' }>
      ? Extract<Request, { kind: Name }>
      : Update;

type Table = { [Name in ActionName]: Action<Asked<Name>> } & Record<Revision['action'], Recorded>;

export const actions: Table = {
  insert,
  replace,
  change,
  store,
  supersede,
  cancel,
  fetch,
  show,
  undo,
  revert,
  rename,
  delete: deletion,
  subscribe,
  unsubscribe,
  edit,
};
