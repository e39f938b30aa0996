import * as openpgp from 'openpgp';
import { spendCurveWarnings } from './curve-warnings.js';

spendCurveWarnings();

export const config: openpgp.Config = {
  ...openpgp.config,
  minRSABits: 2048,
  // Anyone can send us mail and see it refused, so bad RSA padding must not be told from other failures.
  constantTimePKCS1Decryption: true,
};
