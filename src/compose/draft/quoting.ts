export const forwardRules = {
  start: '---------- Forwarded message ----------',
  end: '---------- End of the forwarded message ----------',
};

/** The text before the last line that is "-- ". */
export function withoutSignature(text: string): string {
  return text.slice(0, [...text.matchAll(/^-- $/gm)].at(-1)?.index);
}

export function quote(text: string): string {
  const lines = withoutSignature(text).trimEnd().split('\n');
  return lines.map((line) => (line === '' || line.startsWith('>') ? `>${line}\n` : `> ${line}\n`)).join('');
}

export function signatureBlock(signature: string | undefined): string {
  return signature?.trim() ? `\n-- \n${signature.replace(/^-- ?\n/, '').trimEnd()}\n` : '';
}

/** Text from an original, without what could steer the terminal or editor that shows the draft. */
export function harmless(text: string): string {
  return text.replace(/[^\P{Cc}\t\n]/gu, '\uFFFD');
}
