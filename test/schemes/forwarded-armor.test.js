import { suite } from 'node:test';
import { clearsigned, inline, multipart, part, utf8 } from '#support/mail.js';
import { reads, refuses } from '#support/reading.js';

const head = 'From: Bob <bob@example.org>\nSent: Monday, 2 March 2026 09:14\nTo: Alice\nSubject: Draft\n';

suite('a clearsigned block is no command', () => {
  for (const [where, above] of Object.entries({
    "Outlook's title": ` -----Original Message-----\n${head}`,
    "Outlook's rule": `${'_'.repeat(32)}\n${head}`,
    'a head alone': head,
    'a head in Russian': 'От: Боб\nОтправлено: 2 марта 2026 г. 9:14\nКому: Алиса\nТема: План\n',
    'a title in a language that is not listed':
      '-------- Edastatud kiri --------\nTeema: Draft\nSaatja: bob@example.org\n',
    'a "wrote:" line without quote marks': 'On 2 March 2026 09:14, Bob wrote:\n',
  })) {
    refuses(`below ${where}`, 'unsigned', async () =>
      inline(`See this.\n\n${utf8(above)}\n${await clearsigned('x')}`),
    );
  }
  refuses('in the part after a title', 'unsigned', async () =>
    multipart('mixed', [part('Begin forwarded message:\n'), part(await clearsigned('x'))], {
      From: 'carol@example.org',
    }),
  );
});

reads(
  'a clearsigned answer below a quote is read',
  'x\n',
  async () => inline(`Bob wrote:\n> Who?\n\n${await clearsigned('x')}`),
  true,
);

reads(
  'and so is one below a dated heading',
  'x\n',
  async () => inline(`Minutes of 2026-03-02, 10:30:\n${await clearsigned('x')}`),
  true,
);

refuses('a forward is found in the middle of a long text', 'unsigned', async () => {
  const long = 'Words.\n'.repeat(10_000);
  return inline(`${long}---------- Forwarded message ---------\n${long}${await clearsigned('x')}`);
});
