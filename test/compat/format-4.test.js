import { testAgainstRecording } from './recording.js';

await testAgainstRecording('format-4', 'site');
