const durations: Partial<Record<string, number>> = {
  ms: 1,
  s: 1e3,
  m: 6e4,
  h: 36e5,
  d: 864e5,
  w: 7 * 864e5,
  y: 365 * 864e5,
};

/** Milliseconds for `90s`, `12h` or `30 days`; undefined for anything else. */
export function parseDuration(text: string): number | undefined {
  const pattern =
    /^(\d+(?:\.\d+)?)\s*(ms|s(?:ec(?:ond)?s?)?|m(?:in(?:ute)?s?)?|h(?:ours?)?|d(?:ays?)?|w(?:eeks?)?|y(?:ears?)?)$/;
  const [, amount, unit = ''] = pattern.exec(text.trim().toLowerCase()) ?? [];
  const factor = durations[unit === 'ms' ? unit : unit.charAt(0)];
  return factor && Math.round(Number(amount) * factor);
}

/** Bytes for `4096`, `256 KiB`, `64M` or `10 MB`; undefined for anything else. Only kB, MB and GB are decimal. */
export function parseSize(text: string): number | undefined {
  const [, amount, prefix, suffix] =
    /^(\d+(?:\.\d+)?)\s*(?:([kmg])(ib|b)?|b|bytes)?$/.exec(text.trim().toLowerCase()) ?? [];
  if (amount === undefined) return undefined;
  return Math.round(
    Number(amount) * (suffix === 'b' ? 1000 : 1024) ** (prefix ? 'kmg'.indexOf(prefix) + 1 : 0),
  );
}

/** A duration in its largest unit that gives at least 2, rounded down. */
export function formatDuration(milliseconds: number): string {
  if (milliseconds > 0 && milliseconds < 1000) return `${Math.floor(milliseconds)}ms`;
  const unit = ['d', 'h', 'm'].find((name) => milliseconds >= 2 * (durations[name] ?? 0)) ?? 's';
  return `${Math.floor(milliseconds / (durations[unit] ?? 1))}${unit}`;
}
