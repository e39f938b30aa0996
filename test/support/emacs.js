// The real Emacs in batch mode, with no init files and with throw-away homes.
import { temporaryFile, temporaryFolder } from './files.js';
import { execute } from './programs.js';

/** A string, number, boolean or array as a Lisp expression that evaluates to it. */
export function lisp(value) {
  if (Array.isArray(value)) return `(list ${value.map(lisp).join(' ')})`;
  if (typeof value === 'string') return `"${value.replace(/["\\]/g, '\\$&')}"`;
  if (typeof value === 'number') return String(value);
  return value ? 't' : 'nil';
}

/**
 * Evaluates Lisp forms, and gives what `execute` does. A Lisp error, or a question that `input` does not
 * answer, makes the status 255. `options`: the `gpg` whose keys Emacs sees, more `args`, `env`, `input`.
 */
export function emacs(forms, options = {}) {
  const { gpg, args = [], env, input = '' } = options;
  const home = temporaryFolder();
  const file = temporaryFile(`;; -*- lexical-binding: t; coding: utf-8 -*-\n${forms}\n`, 'forms.el');
  return execute('emacs', ['--batch', '-Q', ...args, '--load', file], {
    cwd: home,
    input,
    env: { HOME: home, GNUPGHOME: gpg?.home ?? temporaryFolder(), LC_ALL: 'C.UTF-8', ...env },
  });
}
