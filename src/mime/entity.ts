import { overLimit, Rejection } from '../errors/reasons.js';
import { CR, endOfLine, findLine, LF, mboxLineLength, upToLine } from './bytes.js';
import { libmime } from './libraries.js';
import { defaultLimits, type Limits } from './limits.js';
import { parseStructured, type Structured } from './structured-header.js';

export interface Field {
  /** In lower case. */
  name: string;
  /** Unfolded and trimmed. Encoded words are still encoded. */
  value: string;
  /** The field's exact bytes, with its line end. */
  raw: Buffer;
}

/** What one parse has used so far, shared by an entity and all its parts. */
interface Budget {
  limits: Limits;
  parts: number;
  headerBytes: number;
}

/** So many header bytes of each part are not counted, or ordinary parts would use up the total. */
const freeHeaderBytes = 1024;

const fieldStart = /^([!-9;-~]+)[ \t]*:/;

export interface Head {
  fields: Field[];
  bodyStart: number;
  /** What ended the fields: a blank line, or else text, the end of the data or the limit. */
  ending: 'blank' | 'other';
}

/** Reads the fields at the start of `raw`. Gives up, with `bodyStart` past `maximum`, if they are longer. */
export function readHead(raw: Buffer, maximum: number): Head {
  const fields: Field[] = [];
  let at = 0;
  while (at < raw.length && at <= maximum) {
    if (raw[at] === LF || (raw[at] === CR && raw[at + 1] === LF)) {
      return { fields, bodyStart: endOfLine(raw, at), ending: 'blank' };
    }
    let end = endOfLine(raw, at);
    const line = raw.toString('latin1', at, Math.min(end, at + 200));
    const start = fieldStart.exec(line);
    if (!start?.[1]) return { fields, bodyStart: at, ending: 'other' };
    while (end <= maximum && (raw[end] === 0x20 || raw[end] === 0x09)) end = endOfLine(raw, end);
    const bytes = raw.subarray(at, Math.min(end, maximum + 1));
    // RFC 6532: a header has no label, and is UTF-8.
    const text = bytes.toString('utf8', start[0].length).replace(/\r?\n/g, '');
    fields.push({ name: start[1].toLowerCase(), value: text.trim(), raw: bytes });
    at = end;
  }
  return { fields, bodyStart: at, ending: 'other' };
}

/**
 * A MIME entity over its exact bytes. Parts are split off only when asked for, so that signed
 * content can stay unread until its signature is checked.
 */
export class Entity {
  /** Such as `text/plain`, in lower case. */
  readonly type: string;
  readonly params: Structured['params'];
  private split?: { parts: Buffer[]; closed: boolean };
  private children?: Entity[];

  private constructor(
    readonly raw: Buffer,
    readonly fields: Field[],
    readonly body: Buffer,
    private readonly budget: Budget,
    /** How many multiparts lie around it. */
    readonly depth: number,
    defaultType = 'text/plain',
  ) {
    const { value, params } = parseStructured(this.header('content-type'));
    this.type = value.includes('/') ? value : defaultType;
    this.params = params;
  }

  static parse(raw: Buffer, limits: Limits = defaultLimits): Entity {
    return Entity.read(raw, { limits, parts: 0, headerBytes: 0 }, 0);
  }

  /** A whole message, which may start with an mbox separator. */
  static parseMessage(raw: Buffer, limits: Limits = defaultLimits): Entity {
    return Entity.parse(raw.subarray(mboxLineLength(raw)), limits);
  }

  /** Text that has no header at all. */
  static ofText(text: Buffer): Entity {
    return new Entity(text, [], text, { limits: defaultLimits, parts: 0, headerBytes: 0 }, 0);
  }

  private static read(raw: Buffer, budget: Budget, depth: number, defaultType?: string): Entity {
    const maximum = budget.limits.headerBytes;
    const { fields, bodyStart } = readHead(raw, maximum);
    const length = fields.reduce((sum, field) => sum + field.raw.length, 0);
    budget.headerBytes += Math.max(0, length - freeHeaderBytes);
    if (length > maximum || budget.headerBytes > maximum) {
      throw overLimit('header_bytes', `more than ${maximum} bytes of headers`);
    }
    return new Entity(raw, fields, raw.subarray(bodyStart), budget, depth, defaultType);
  }

  header(name: string): string | undefined {
    return this.fields.find((field) => field.name === name)?.value;
  }

  headers(name: string): string[] {
    return this.fields.filter((field) => field.name === name).map((field) => field.value);
  }

  get isMultipart(): boolean {
    return this.type.startsWith('multipart/');
  }

  get isAttachment(): boolean {
    return parseStructured(this.header('content-disposition')).value === 'attachment';
  }

  get filename(): string | undefined {
    const name = parseStructured(this.header('content-disposition')).params.filename ?? this.params.name;
    return name ? libmime().decodeWords(name) : undefined;
  }

  /** The exact bytes of each part; none unless this is a multipart. */
  get rawParts(): Buffer[] {
    return this.splitOnce().parts;
  }

  /** False for a multipart that lacks its closing delimiter. */
  get isClosed(): boolean {
    return this.splitOnce().closed;
  }

  get parts(): Entity[] {
    // RFC 2046 section 5.1.5: the parts of a digest are messages unless they say otherwise.
    const defaultType = this.type === 'multipart/digest' ? 'message/rfc822' : undefined;
    this.children ??= this.rawParts.map((raw) => Entity.read(raw, this.budget, this.depth + 1, defaultType));
    return this.children;
  }

  private splitOnce(): { parts: Buffer[]; closed: boolean } {
    if (this.split) return this.split;
    if (!this.isMultipart) return { parts: [], closed: true };
    const { limits } = this.budget;
    if (this.depth >= limits.depth) throw overLimit('depth', `parts nested more than ${limits.depth} deep`);
    if (!this.params.boundary) throw new Rejection('malformed', 'A multipart names no boundary.');
    this.split = splitBody(this.body, this.params.boundary, this.budget);
    return this.split;
  }
}

/** RFC 2046 section 5.1.1: the line break before a delimiter belongs to the delimiter, not to the part. */
function splitBody(body: Buffer, boundary: string, budget: Budget): { parts: Buffer[]; closed: boolean } {
  const delimiter = `--${boundary}`;
  const parts: Buffer[] = [];
  let start: number | undefined;
  for (let at = findLine(body, delimiter); at >= 0;) {
    const end = endOfLine(body, at);
    const rest = /^(--)?[ \t\r]*\n?$/.exec(body.toString('latin1', at + delimiter.length, end));
    if (rest) {
      if (start !== undefined) parts.push(upToLine(body, start, at));
      if (rest[1]) return { parts, closed: true };
      if (++budget.parts > budget.limits.parts)
        throw overLimit('parts', `more than ${budget.limits.parts} parts`);
      start = end;
    }
    at = findLine(body, delimiter, end);
  }
  if (start !== undefined && start < body.length) parts.push(body.subarray(start));
  return { parts, closed: false };
}
