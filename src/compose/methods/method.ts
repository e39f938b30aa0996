// What a method of <#secure> brings to the table in table.ts.
import { InputError } from '../../errors/failures.js';
import type { Opener, SchemeName } from '../../schemes/scheme.js';
import type { ComposeOptions } from '../options.js';

export interface Secure {
  method: Method;
  sign: boolean;
  encrypt: boolean;
  /** The address whose key signs, in place of From. */
  sender?: string;
  /** The addresses whose keys it is encrypted to, in place of those in To, Cc and Bcc. */
  recipients?: string[];
  keyfile?: string;
  certfiles: string[];
}

/** Makes the copy that these can read, with the same signature as every other. With `isHidden`, it does not say who they are. */
export type Seal = (readers: readonly string[], isHidden?: boolean) => Promise<Buffer>;

/** A layer stays on an original. Some drafts can do without what it holds. */
export class Closed extends InputError {}

export interface Method {
  scheme: SchemeName;
  /** Whether it covers a text, and not an entity with its headers. */
  isInline?: true;
  seal(content: Buffer, sender: string, secure: Secure, options: ComposeOptions): Promise<Seal>;
  /** Why mail that is encrypted so cannot have a Bcc, if it cannot. */
  refusalOfBcc?(secure: Secure, isOneCopy: boolean): string | undefined;
  /** Takes the scheme's layers off an original. A scheme's first method has it, and secures the reply. */
  reader?: (options: ComposeOptions) => Opener;
}
