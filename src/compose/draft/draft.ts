// A draft is plain text: headers as a person would type them, a blank line, and a body that may hold MML.
import { isUtf8 } from 'node:buffer';
import { InputError } from '../../errors/failures.js';

export type DraftField = [name: string, value: string];
export type Headers = Record<string, string | undefined>;

const separator = /^(?:--text follows this line--)?[ \t]*$/;

/** No value can start a line of its own, wherever it came from. */
export function oneLine(value: string): string {
  return value.replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]+/gu, ' ').trim();
}

export class Draft {
  constructor(
    readonly fields: readonly DraftField[],
    public body: string,
  ) {}

  static of(headers: Headers, body: string): Draft {
    return new Draft([], body).with(headers);
  }

  static parse(data: Buffer): Draft {
    if (!isUtf8(data)) throw new InputError('The draft is not UTF-8. Save it as UTF-8.');
    const lines = data
      .toString()
      .replace(/^\uFEFF/, '')
      .split(/\r?\n/);
    const fields: DraftField[] = [];
    let at = 0;
    for (; at < lines.length && !separator.test(lines[at] ?? ''); at++) {
      const line = lines[at] ?? '';
      const [, name, value = ''] = /^([!-9;-~]+)[ \t]*:([^]*)$/.exec(line) ?? [];
      const last = fields.at(-1);
      if (name) fields.push([name, value.trim()]);
      else if (last && /^[ \t]/.test(line)) last[1] = `${last[1]} ${line.trim()}`.trim();
      else
        throw new InputError(
          `Line ${at + 1} of the draft is not a header. Put a blank line between the headers and the text.`,
        );
    }
    return new Draft(fields, lines.slice(at + 1).join('\n'));
  }

  /** The values of a header that are not empty. */
  all(name: string): string[] {
    return this.fields
      .filter(([key, value]) => key.toLowerCase() === name.toLowerCase() && value !== '')
      .map(([, value]) => value);
  }

  get(name: string): string | undefined {
    return this.all(name)[0];
  }

  /** A copy in which these headers have these values, in their old places; undefined removes one. */
  with(changes: Headers): Draft {
    let fields = [...this.fields];
    for (const [name, value] of Object.entries(changes)) {
      const isNamed = ([key]: DraftField): boolean => key.toLowerCase() === name.toLowerCase();
      const at = fields.findIndex(isNamed);
      fields = fields.filter((field) => !isNamed(field));
      if (value !== undefined) fields.splice(at < 0 ? fields.length : at, 0, [name, value]);
    }
    return new Draft(fields, this.body);
  }

  toString(): string {
    return `${this.fields.map(([name, value]) => `${name}: ${oneLine(value)}\n`).join('')}\n${this.body}`;
  }
}
