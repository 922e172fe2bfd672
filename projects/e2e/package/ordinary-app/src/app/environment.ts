/** The test writes its own API's address here. */
export const API_URL = 'http://127.0.0.1:3000/api';
