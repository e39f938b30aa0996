// The ways in which sending or collecting fails for now, where the caller must know more than that it failed.
import { LocalFault } from '../errors/failures.js';

/** No connection came about, so the peer has certainly not seen the message. */
export class Unreachable extends LocalFault {}

/** What answered is not the site, so trying again helps only once the URL is put right. */
export class WrongPlace extends LocalFault {}

/** The peer has said how long to stay away, in milliseconds. */
export class AskedToWait extends LocalFault {
  constructor(
    message: string,
    readonly wait: number,
  ) {
    super(message);
  }
}

/** The trouble may lie in this message alone, so later mail need not wait behind it. */
export class MessageHeld extends LocalFault {}

/** Trying again and again with the same password may lock the account. */
export class LoginRefused extends LocalFault {}
