import { testAgainstRecording } from '../compat/recording.js';

await testAgainstRecording('format-3', 'commands');
