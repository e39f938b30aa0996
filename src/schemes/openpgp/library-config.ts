import * as openpgp from 'openpgp';

/**
 * Some releases of Node 20 and 22 print an ExperimentalWarning when Web Crypto first meets one of these curves,
 * which cron would mail after every run. Node gives each once in a thread, so this draws them out while nobody
 * listens. No other warning is lost, and nothing stays changed in a program that uses the library.
 */
function spendCurveWarnings(): void {
  const { subtle } = globalThis.crypto;
  const emitWarning: unknown = Reflect.get(process, 'emitWarning');
  process.emitWarning = () => undefined;
  try {
    // The name is looked up before the call returns. The empty key then fails.
    for (const name of ['Ed25519', 'X25519', 'Ed448', 'X448'])
      subtle.importKey('raw', new Uint8Array(), name, false, []).catch(() => undefined);
  } finally {
    Reflect.set(process, 'emitWarning', emitWarning);
  }
}

spendCurveWarnings();

export const config: openpgp.Config = {
  ...openpgp.config,
  minRSABits: 2048,
  // Anyone can send us mail and see it refused, so bad RSA padding must not be told from other failures.
  constantTimePKCS1Decryption: true,
};
