// Sends the mail of a site's queues. By SMTP they take turns on one connection, since providers allow only a few.
import type { Settings } from '../../config/settings.js';
import { Launcher } from './launcher.js';
import { type Extent, sendMail, type SmtpClient, smtpClient } from './outgoing.js';
import { type MailEnvelope, sendmail } from './sendmail.js';

/** Starting the launcher costs about as much as it saves on so many mails. */
const mostDirectStarts = 4;

export class Mailer {
  private readonly launcher: Launcher;
  private count = 0;
  private held?: { client: SmtpClient; way: string };
  private lastTurn: Promise<void> = Promise.resolve();
  private isBusy = false;
  /** Whether the last try could not use the server at all. */
  private isFailing = false;

  constructor(
    private readonly root: string,
    /** For how many milliseconds one mail may keep the others waiting. */
    private readonly patience = 10_000,
  ) {
    this.launcher = new Launcher(root);
  }

  /** Throws an InputError if the message can never be sent, else a LocalFault. `signal` stops only a mail that waits its turn. */
  async send(
    settings: Settings,
    envelope: MailEnvelope,
    message: Buffer,
    signal?: AbortSignal,
  ): Promise<void> {
    if (settings.smtp === undefined) {
      const run = ++this.count > mostDirectStarts ? this.launcher.run : undefined;
      return sendmail(settings.sendmail, envelope, message, this.root, run);
    }
    const earlier = this.lastTurn;
    let passOn = (): void => undefined;
    this.lastTurn = new Promise((resolve) => (passOn = resolve));
    await earlier;
    if (signal?.aborted) passOn();
    signal?.throwIfAborted();
    if (!this.isBusy && !this.isFailing) {
      const timer = setTimeout(passOn, this.patience);
      this.isBusy = true;
      return this.sendInTurn(settings, envelope, message).finally(() => {
        this.isBusy = false;
        clearTimeout(timer);
        passOn();
      });
    }
    // On a connection of its own, so that one recipient holds up no other, and timeouts do not add up.
    passOn();
    await sendMail(settings, this.root, envelope, message);
    this.isFailing = false;
  }

  private async sendInTurn(settings: Settings, envelope: MailEnvelope, message: Buffer): Promise<void> {
    const way = JSON.stringify([settings.smtp, settings.smtp_password_file, settings.smtp_token_command]);
    if (this.held?.way !== way) this.hangUp();
    const isUsed = this.held !== undefined;
    try {
      this.held ??= { client: await smtpClient(settings, this.root, true), way };
      await this.held.client.send(envelope, message);
    } catch (error) {
      const { isUnsent, isAboutMail } = error as Extent;
      // Servers word their limits on one connection in many ways, and a token expires.
      if (isUsed && isUnsent) {
        this.hangUp();
        return this.sendInTurn(settings, envelope, message);
      }
      if (!isAboutMail) {
        this.hangUp();
        this.isFailing = true;
      }
      throw error;
    }
  }

  private hangUp(): void {
    this.held?.client.close();
    this.held = undefined;
  }

  /** For when no mail is under way. It can be used again afterwards. */
  close(): void {
    this.hangUp();
    this.launcher.close();
    [this.count, this.isFailing] = [0, false];
  }
}
