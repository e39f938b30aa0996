import type { Status } from '../../admin/status.js';
import { allReasons } from '../../errors/reasons.js';
import type { Lines } from '../output.js';

function gauge(name: string, help: string, samples: number | [labels: string, value: number][]): string[] {
  const lines = (typeof samples === 'number' ? [['', samples] as const] : samples).map(
    ([labels, value]) => `moinspool_${name}${labels} ${value}`,
  );
  return [`# HELP moinspool_${name} ${help}`, `# TYPE moinspool_${name} gauge`, ...lines];
}

const seconds = (time: string | undefined): number => (time ? Math.floor(Date.parse(time) / 1000) : 0);

/** The text exposition format. Its labels are reasons and fingerprints, which need no escaping. */
export function prometheusLines(status: Status): Lines {
  const { pending, rejected, stores, expiringKeys, mailbox, gitMirror } = status;
  const collected = seconds(mailbox?.lastCollected);
  return [
    gauge('pending_messages', 'Messages that wait in the spool.', pending.count),
    gauge('pending_oldest_age_seconds', 'How long the oldest of them has waited.', pending.oldestAgeSeconds),
    gauge(
      'rejected_messages',
      'Refused messages that are kept.',
      allReasons.map((reason) => [`{reason="${reason}"}`, rejected[reason] ?? 0]),
    ),
    gauge('pages', 'Page files.', status.pages),
    gauge('stores', 'Pages that have a store.', stores.count),
    gauge('stored_messages', 'Messages in all stores.', stores.messages),
    gauge('responses', 'Fetch responses that are kept.', status.responses),
    gauge('kept_responses', 'Those that may be the only copy of fetched mail.', status.keptResponses.length),
    gauge('queued_messages', 'Messages that wait to go out.', status.queued.length),
    gauge('unsendable_messages', 'Outgoing messages that were given up.', status.unsendable.length),
    gauge('last_run_timestamp_seconds', 'When a scan last ended; 0 for never.', seconds(status.lastRun)),
    gauge('expiring_keys', 'Keys that have expired, or will within 30 days.', expiringKeys.length),
    gauge(
      'key_expiry_timestamp_seconds',
      'When each of those expires.',
      expiringKeys.map((key) => [`{fingerprint="${key.fingerprint}"}`, seconds(key.expires)]),
    ),
    gauge('obstacles', 'Faults that make mail wait, or would.', status.obstacles.length),
    gauge('config_ok', 'Whether the configuration can be read.', status.configError ? 0 : 1),
    mailbox && [
      gauge('mailbox_ok', 'Whether the last try to collect mail succeeded.', mailbox.error ? 0 : 1),
      gauge('last_collected_timestamp_seconds', 'When the mailbox was last read; 0 for never.', collected),
    ],
    gitMirror && [
      gauge('git_mirror_ok', 'Whether the git mirror can be kept up to date.', gitMirror.error ? 0 : 1),
      gauge('git_mirror_behind_revisions', 'Revisions that the git mirror lacks.', gitMirror.behind ?? []),
    ],
  ];
}
