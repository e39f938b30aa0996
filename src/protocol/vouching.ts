// How a provider's signature is told apart from a personal one, wherever a signer is shown.

export function vouching(domain: string): string {
  return `vouched for by ${domain}`;
}

/** The same for a signer who may have signed in person. */
export function vouchingFor({ vouchedBy }: { vouchedBy?: string }): string | undefined {
  return vouchedBy && vouching(vouchedBy);
}
