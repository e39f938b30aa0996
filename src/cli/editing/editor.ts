// The user's own text editor.

const editor = (): string => process.env.VISUAL || process.env.EDITOR || 'vi';

/** For `sh`. By convention the variable is a shell command. The file is an argument of it, never part of it. */
export function editorArguments(file: string): string[] {
  return ['-c', `${editor()} "$1"`, 'sh', file];
}

export function editorFailure(): string {
  return `The editor "${editor()}" failed. Set EDITOR to one that works.`;
}
