import { testAgainstRecording } from '../compat/recording.js';

for (const group of ['commands', 'drafts']) await testAgainstRecording('format-1', group);
