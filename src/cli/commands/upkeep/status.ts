import { type Status, statusOf } from '../../../admin/status.js';
import { formatDuration } from '../../../config/quantities.js';
import { defineCommand } from '../../command.js';
import { siteOf } from '../../input.js';
import { type Lines, report } from '../../output.js';
import { prometheusLines } from '../../reports/prometheus.js';

function describeMirror({ behind, error }: NonNullable<Status['gitMirror']>): Lines {
  const words = [error && 'failing', behind && `${behind} revision${behind === 1 ? '' : 's'} behind`];
  return [`git mirror: ${words.filter(Boolean).join(', ') || 'up to date'}`, error && `  ${error}`];
}

function describe(status: Status): Lines {
  const { pending, stores, keptResponses, queued, unsendable, expiringKeys, obstacles, mailbox } = status;
  const reasons = Object.entries(status.rejected).map(([reason, count]) => `${count} ${reason}`);
  return [
    status.configError && `configuration: ${status.configError}`,
    `pending: ${pending.count}${pending.count > 0 ? `, the oldest for ${formatDuration(pending.oldestAgeSeconds * 1000)}` : ''}`,
    `rejected: ${reasons.join(', ') || 0}`,
    `pages: ${status.pages}`,
    `stores: ${stores.count}, holding ${stores.messages}`,
    `responses: ${status.responses}`,
    keptResponses.length > 0 &&
      `  ${keptResponses.length} may be the only copy of fetched mail, and will stay until you delete them. --json lists them.`,
    `queued: ${queued.length}`,
    queued.map(({ to, attempts, error }) => error && `  for ${to}, tried ${attempts} times: ${error}`),
    `unsendable: ${unsendable.length}`,
    unsendable.map(({ file, to, error = '' }) => `  ${file} for ${to}: ${error}`),
    `last run: ${status.lastRun ?? 'never'}`,
    `expiring keys: ${expiringKeys.length}`,
    expiringKeys.map(
      ({ fingerprint, user = '', expires = '' }) => `  ${fingerprint} ${expires.slice(0, 10)} ${user}`,
    ),
    status.gitMirror && describeMirror(status.gitMirror),
    mailbox &&
      `mailbox: ${mailbox.error ? 'failing, ' : ''}last collected ${mailbox.lastCollected ?? 'never'}`,
    `obstacles: ${obstacles.length}`,
    obstacles.map(({ message }) => `  ${message}`),
  ];
}

export const statusCommand = defineCommand({
  options: {
    prometheus: { conflicts: 'json', help: "Print metrics in Prometheus's text format" },
  },
  example: 'moinspool status --prometheus',
  async run(call) {
    const { json, prometheus } = call.options;
    const status = await statusOf(siteOf(call));
    report(json, status, () => (prometheus ? prometheusLines(status) : describe(status)));
  },
});
