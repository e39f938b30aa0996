import { type Status, statusOf } from '../../../admin/status.js';
import { formatDuration } from '../../../config/quantities.js';
import { defineCommand, jsonOption } from '../../command.js';
import { siteOf } from '../../input.js';
import { report } from '../../output.js';
import { prometheusLines } from '../../reports/prometheus.js';

function describeMirror({ behind, error }: NonNullable<Status['gitMirror']>): string[] {
  const lag = behind ? [`${behind} revision${behind === 1 ? '' : 's'} behind`] : [];
  const words = [...(error ? ['failing'] : []), ...lag];
  return [`git mirror: ${words.join(', ') || 'up to date'}`, ...(error ? [`  ${error}`] : [])];
}

function describeMailbox({ lastCollected = 'never', error }: NonNullable<Status['mailbox']>): string {
  return `mailbox: ${error ? 'failing, ' : ''}last collected ${lastCollected}`;
}

function describe(status: Status): string[] {
  const { pending, stores, keptResponses, queued, unsendable, expiringKeys, obstacles, gitMirror } = status;
  const reasons = Object.entries(status.rejected).map(([reason, count]) => `${count} ${reason}`);
  return [
    ...(status.configError ? [`configuration: ${status.configError}`] : []),
    `pending: ${pending.count}${pending.count > 0 ? `, the oldest for ${formatDuration(pending.oldestAgeSeconds * 1000)}` : ''}`,
    `rejected: ${reasons.join(', ') || 0}`,
    `pages: ${status.pages}`,
    `stores: ${stores.count}, holding ${stores.messages}`,
    `responses: ${status.responses}`,
    ...(keptResponses.length > 0
      ? [
          `  ${keptResponses.length} may be the only copy of fetched mail, and will stay until you delete them. --json lists them.`,
        ]
      : []),
    `queued: ${queued.length}`,
    ...queued.flatMap(({ to, attempts, error }) =>
      error ? `  for ${to}, tried ${attempts} times: ${error}` : [],
    ),
    `unsendable: ${unsendable.length}`,
    ...unsendable.map(({ file, to, error = '' }) => `  ${file} for ${to}: ${error}`),
    `last run: ${status.lastRun ?? 'never'}`,
    `expiring keys: ${expiringKeys.length}`,
    ...expiringKeys.map(
      ({ fingerprint, user = '', expires = '' }) => `  ${fingerprint} ${expires.slice(0, 10)} ${user}`,
    ),
    ...(gitMirror ? describeMirror(gitMirror) : []),
    ...(status.mailbox ? [describeMailbox(status.mailbox)] : []),
    `obstacles: ${obstacles.length}`,
    ...obstacles.map(({ message }) => `  ${message}`),
  ];
}

export const statusCommand = defineCommand({
  summary: 'Show what waits and why, what was refused, and which keys expire',
  options: {
    ...jsonOption,
    prometheus: { conflicts: 'json', help: "Print metrics in Prometheus's text format" },
  },
  example: 'moinspool status --prometheus',
  async run(call) {
    const { json, prometheus } = call.options;
    const status = await statusOf(siteOf(call));
    report(json, status, () => (prometheus ? prometheusLines(status) : describe(status)));
  },
});
