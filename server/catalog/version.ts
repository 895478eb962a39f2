/** The version of the PostgreSQL in the mirror: clients choose their catalog queries by it. */
export const SERVER_VERSION = '18.7';
export const SERVER_VERSION_NUM = 180007;
