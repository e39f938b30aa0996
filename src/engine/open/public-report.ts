import type { Reason } from '../../errors/reasons.js';

/** What opening a message shows. Fields that do not apply are left out. */
export interface Inspection {
  /** The verdict on the layers and keys. Permissions and age play no part. */
  signature: 'good' | Reason;
  signer?: string;
  /** The domain that signed, where the signer is an address. */
  vouchedBy?: string;
  encrypted: boolean;
  /** What an insert would put on the page. */
  text?: string;
  /** When it was signed. ISO 8601. */
  signed?: string;
  /** What the signed content asks for, one entry per update. */
  requests?: { action: string; page?: string }[];
  /** Why the content of a well signed message would be refused. */
  reason?: Reason;
  detail?: string;
}
