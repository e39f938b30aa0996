/** Puts a mail into the outbox for each of these names at example.org. Their texts are "Mail 0", "Mail 1" and so on. */
export function queueMail(site, names) {
  names.forEach((name, number) => {
    const destination = JSON.stringify({ address: `${name}@example.org` });
    site.write(
      `spool/outbox/new/${number + 1}`,
      `X-Moinspool-Queued: ${destination}\nSubject: x\n\nMail ${number}\n`,
    );
  });
}
