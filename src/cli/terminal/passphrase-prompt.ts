// Asks for the passphrase of a locked key on the terminal.
import { LocalFault } from '../../errors/failures.js';
import { printable } from '../../errors/printable.js';
import { type LockedKey, withAsker } from '../../schemes/passphrase-asker.js';

const tries = 3;

export type Terminal = Pick<typeof import('./terminal.js'), 'askInSecret' | 'canAsk' | 'takeTurn' | 'tell'>;

/** One command's questions. It asks about no key twice, and not at all if an earlier answer fits. */
export class PassphrasePrompt {
  /** The passphrases that have unlocked a key. */
  readonly accepted: string[] = [];
  /** By fingerprint: the fault after wrong answers, or undefined after none. */
  private readonly givenUp = new Map<string, LocalFault | undefined>();
  private last: Promise<unknown> = Promise.resolve();

  /** The terminal's code is loaded late, since few commands meet a locked key. */
  constructor(private readonly open: () => Promise<Terminal> = () => import('./terminal.js')) {}

  /** Keys that are unlocked side by side are asked about in turn. */
  readonly unlock = <T>(key: LockedKey<T>): Promise<T | undefined> => {
    const result = this.last.then(() => this.unlockNext(key));
    this.last = result.catch(() => undefined);
    return result;
  };

  private async unlockNext<T>(key: LockedKey<T>): Promise<T | undefined> {
    for (const passphrase of this.accepted) {
      const unlocked = await key.unlockWith(passphrase);
      if (unlocked) return unlocked;
    }
    const terminal = await this.open();
    if (!this.givenUp.has(key.fingerprint) && terminal.canAsk()) {
      const unlocked = await terminal.takeTurn(() => this.ask(terminal, key));
      if (unlocked) return unlocked;
    }
    const fault = this.givenUp.get(key.fingerprint);
    if (fault) throw fault;
    return undefined;
  }

  private async ask<T>(terminal: Terminal, key: LockedKey<T>): Promise<T | undefined> {
    const { fingerprint, userId } = key;
    this.givenUp.set(fingerprint, undefined);
    terminal.tell(`moinspool: The secret key ${fingerprint} is locked.\n`);
    for (let left = tries; left > 0; left--) {
      const passphrase = await terminal.askInSecret(`Passphrase for ${printable(userId ?? fingerprint)}: `);
      if (passphrase === '') return undefined;
      const unlocked = await key.unlockWith(passphrase);
      if (unlocked) {
        this.accepted.push(passphrase);
        return unlocked;
      }
      if (left > 1) terminal.tell('That passphrase is wrong. Try again.\n');
    }
    const fault = new LocalFault(
      `The secret key ${fingerprint} is locked, and the passphrase was wrong ${tries} times. Run the command again, or use --passphrase-file.`,
    );
    this.givenUp.set(fingerprint, fault);
    throw fault;
  }
}

/** Runs `action`, and asks whenever it needs a locked key for which no passphrase was given. */
export function askingForPassphrases<T>(action: (prompt: PassphrasePrompt) => Promise<T>): Promise<T> {
  const prompt = new PassphrasePrompt();
  return withAsker(prompt.unlock, () => action(prompt));
}
