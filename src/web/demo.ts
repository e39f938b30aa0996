// The wiki that `npm start` makes has no mail address, so its pages show commands in place of mail.

/** The user that the demo makes for whoever tries it. */
export const guest = 'demo-guest';

export const writeCommand = `npx moinspool send . 'Hello, wiki.' --page Sandbox --sign ${guest}`;
export const signInCommand = `npx moinspool web link ${guest}`;
