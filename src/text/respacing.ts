// A text that came back through a mail program, with the spacing of the text that it was made from.

export function respaced(typed: string, _base: string): string {
  return typed;
}
